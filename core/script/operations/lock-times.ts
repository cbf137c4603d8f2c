// A script cannot see the chain. These opcodes demand a lock on the transaction, which the chain's rules then enforce.
import { SEQUENCE_FINAL } from '../../wire/transaction.ts';
import { fail } from '../errors.ts';
import { ScriptFlag } from '../flags.ts';
import { LOCK_TIME_THRESHOLD, SEQUENCE_DISABLE_FLAG, SEQUENCE_TIME_FLAG, SEQUENCE_VALUE_MASK } from '../lock-fields.ts';
import type { Machine, Operations } from '../machine.ts';
import { Op } from '../opcodes.ts';
import type { Spend } from '../spend.ts';

/** Four bytes would run out in 2038. */
const LOCK_OPERAND_SIZE = 5;

/** Heights lie below `firstTime` and times from there up; one kind never satisfies the other. */
const isAtLeast = (actual: number, wanted: number, firstTime: number): boolean =>
  actual >= wanted && (actual < firstTime || wanted >= firstTime);

/** BIP65. A final input would switch the lock time off. */
const hasLockTime = ({ hasher: { tx }, input }: Spend, wanted: number): boolean =>
  input.sequence !== SEQUENCE_FINAL && isAtLeast(tx.lockTime, wanted, LOCK_TIME_THRESHOLD);

/** BIP112. An operand with the disable flag is left for soft forks to define. */
function hasSequence({ hasher: { tx }, input }: Spend, wanted: number): boolean {
  if (wanted & SEQUENCE_DISABLE_FLAG) return true;
  if (tx.version < 2 || input.sequence & SEQUENCE_DISABLE_FLAG) return false;
  const mask = SEQUENCE_TIME_FLAG | SEQUENCE_VALUE_MASK;
  return isAtLeast(input.sequence & mask, wanted & mask, SEQUENCE_TIME_FLAG);
}

/** Each was a NOP before its flag, so it leaves its operand on the stack. */
const demandLock = (flag: number, isMet: (spend: Spend, wanted: number) => boolean) => (machine: Machine) => {
  if (!machine.spend.enforces(flag)) return;
  const wanted = machine.peekNumber(0, LOCK_OPERAND_SIZE);
  if (wanted < 0) fail('NEGATIVE_LOCKTIME');
  if (!isMet(machine.spend, wanted)) fail('UNSATISFIED_LOCKTIME');
};

export const lockTimeOperations: Operations = {
  [Op.CHECKLOCKTIMEVERIFY]: demandLock(ScriptFlag.CHECKLOCKTIMEVERIFY, hasLockTime),
  [Op.CHECKSEQUENCEVERIFY]: demandLock(ScriptFlag.CHECKSEQUENCEVERIFY, hasSequence),
};
