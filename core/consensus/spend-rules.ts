import type { Coin, Output, Transaction } from '../wire/transaction.ts';
import { COINBASE_MATURITY } from './limits.ts';
import { isMoney, totalValue } from './money.ts';
import { firstViolation, type Rule, type Violation } from './rule.ts';

interface SpendContext {
  readonly tx: Transaction;
  readonly spent: readonly Coin[];
  readonly height: number;
}

export const MISSING_INPUTS: Violation = { code: 'bad-txns-inputs-missingorspent' };

export const feeOf = (tx: Transaction, spent: readonly Output[]): number => totalValue(spent) - totalValue(tx.outputs);

const spendRules: readonly Rule<SpendContext>[] = [
  // A reorganisation destroys a coinbase for good, and with it everything built on it.
  {
    code: 'bad-txns-premature-spend-of-coinbase',
    holds: ({ spent, height }) => spent.every((coin) => !coin.isCoinbase || height - coin.height >= COINBASE_MATURITY),
  },
  {
    code: 'bad-txns-inputvalues-outofrange',
    holds: ({ spent }) => spent.every((coin) => isMoney(coin.value)) && isMoney(totalValue(spent)),
  },
  { code: 'bad-txns-in-belowout', holds: ({ tx, spent }) => feeOf(tx, spent) >= 0 },
];

/** The rules on what a transaction at `height` spends: one coin for each input, in order. */
export function checkSpends(tx: Transaction, spent: readonly Coin[], height: number): Violation | undefined {
  return firstViolation(spendRules, { tx, spent, height });
}
