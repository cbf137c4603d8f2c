import { SEQUENCE_FINAL, type Transaction } from '../wire/transaction.ts';
import type { Ancestry } from './ancestry.ts';

/** A lock time below this is a height; from it on, a time. */
const FIRST_TIMESTAMP = 500_000_000;

// The fields of a sequence number under BIP68.
const LOCK_DISABLED = 1 << 31;
const LOCK_IS_TIME = 1 << 22;
const LOCK_VALUE = 0xffff;
const LOCK_TIME_UNIT = 512;

/** Whether `tx` may be in a block at `height`, for which `time` is the cut-off. */
export function isFinal(tx: Transaction, height: number, time: number): boolean {
  const { lockTime } = tx;
  if (lockTime === 0 || lockTime < (lockTime < FIRST_TIMESTAMP ? height : time)) return true;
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
    if (sequence & LOCK_DISABLED) return true;
    const lock = sequence & LOCK_VALUE;
    const { height } = spent[i];
    if (!(sequence & LOCK_IS_TIME)) return headers.height(parent) + 1 - height >= lock;
    const madeAt = headers.medianTimePast(headers.ancestor(parent, Math.max(height - 1, 0)));
    return headers.medianTimePast(parent) - madeAt >= lock * LOCK_TIME_UNIT;
  });
}
