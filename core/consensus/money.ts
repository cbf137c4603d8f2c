// Amounts are satoshis in a `number`. All the money there is stays below 2^51, so sums of checked amounts are exact.
import type { Output } from '../wire/transaction.ts';
import type { Network } from './network.ts';

export const COIN = 100_000_000;
export const MAX_MONEY = 21_000_000 * COIN;

export const isMoney = (amount: number): boolean => amount >= 0 && amount <= MAX_MONEY;

export function totalValue(outputs: readonly Output[]): number {
  let total = 0;
  for (const output of outputs) total += output.value;
  return total;
}

export function subsidyAt(height: number, network: Pick<Network, 'halvingInterval'>): number {
  return Math.floor((50 * COIN) / 2 ** Math.floor(height / network.halvingInterval));
}
