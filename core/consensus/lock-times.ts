import {
  LOCK_TIME_THRESHOLD,
  SEQUENCE_DISABLE_FLAG,
  SEQUENCE_TIME_FLAG,
  SEQUENCE_VALUE_MASK,
} from '../script/lock-fields.ts';
import { SEQUENCE_FINAL, type Transaction } from '../wire/transaction.ts';
import type { Ancestry } from './ancestry.ts';

/** Seconds in one step of a relative time lock. */
const LOCK_TIME_UNIT = 512;

/** Whether a lock time is behind a block at `height`, for which `time` is the cut-off. */
export const hasPassed = (lockTime: number, height: number, time: number): boolean =>
  lockTime === 0 || lockTime < (lockTime < LOCK_TIME_THRESHOLD ? height : time);

/** Whether `tx` may be in such a block. */
export function isFinal(tx: Transaction, height: number, time: number): boolean {
  return hasPassed(tx.lockTime, height, time) || tx.inputs.every((input) => input.sequence === SEQUENCE_FINAL);
}

/** The median time of the blocks before a height, on the chain in question. */
export type MedianTimeBefore = (height: number) => number;

export const medianTimesOn =
  <Id>(headers: Ancestry<Id>, tip: Id): MedianTimeBefore =>
  (height) =>
    headers.medianTimePast(headers.ancestor(tip, Math.max(height - 1, 0)));

const isLocked = (tx: Transaction, sequence: number): boolean => tx.version >= 2 && !(sequence & SEQUENCE_DISABLE_FLAG);
const countsTime = (sequence: number): boolean => (sequence & SEQUENCE_TIME_FLAG) !== 0;

/**
 * BIP68: whether each coin that `tx` spends is as old as its input demands, in a block at `height`.
 * A coin that is not confirmed yet counts as made in that same block.
 */
export function sequenceLocksHold(
  tx: Transaction,
  spent: readonly { readonly height: number }[],
  height: number,
  medianTimeBefore: MedianTimeBefore,
): boolean {
  return tx.inputs.every(({ sequence }, i) => {
    if (!isLocked(tx, sequence)) return true;
    const lock = sequence & SEQUENCE_VALUE_MASK;
    if (!countsTime(sequence)) return height - spent[i].height >= lock;
    return medianTimeBefore(height) - medianTimeBefore(spent[i].height) >= lock * LOCK_TIME_UNIT;
  });
}

/** The inputs for which `sequenceLocksHold` asks for a time, numbered through all of `transactions`. */
export function timeLockedInputs(transactions: readonly Transaction[]): number[] {
  const found: number[] = [];
  let number = 0;
  for (const tx of transactions) {
    for (const { sequence } of tx.inputs) {
      if (isLocked(tx, sequence) && countsTime(sequence)) found.push(number);
      number++;
    }
  }
  return found;
}
