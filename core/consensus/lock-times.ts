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

/** Whether `tx` may be in a block at `height`, for which `time` is the cut-off. */
export function isFinal(tx: Transaction, height: number, time: number): boolean {
  const { lockTime } = tx;
  if (lockTime === 0 || lockTime < (lockTime < LOCK_TIME_THRESHOLD ? height : time)) return true;
  return tx.inputs.every((input) => input.sequence === SEQUENCE_FINAL);
}

/**
 * BIP68: whether each coin that `tx` spends is as old as its input demands, in the block after `parent`.
 * A coin that is not confirmed yet counts as made in that same block.
 */
export function sequenceLocksHold<Id>(
  tx: Transaction,
  spent: readonly { readonly height: number }[],
  headers: Ancestry<Id>,
  parent: Id,
): boolean {
  if (tx.version < 2) return true;
  return tx.inputs.every(({ sequence }, i) => {
    if (sequence & SEQUENCE_DISABLE_FLAG) return true;
    const lock = sequence & SEQUENCE_VALUE_MASK;
    const { height } = spent[i];
    if (!(sequence & SEQUENCE_TIME_FLAG)) return headers.height(parent) + 1 - height >= lock;
    const madeAt = headers.medianTimePast(headers.ancestor(parent, Math.max(height - 1, 0)));
    return headers.medianTimePast(parent) - madeAt >= lock * LOCK_TIME_UNIT;
  });
}
