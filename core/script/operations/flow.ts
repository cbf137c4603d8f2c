import { fail } from '../errors.ts';
import { ScriptFlag } from '../flags.ts';
import { isTrue } from '../items.ts';
import type { Machine, Operations } from '../machine.ts';
import { Op } from '../opcodes.ts';

function popCondition(machine: Machine): boolean {
  const item = machine.pop();
  // Any other spelling of true or false would let a third party change a witness.
  if (item.length > 1 || (item.length === 1 && item[0] !== 1)) {
    if (machine.tapscript) fail('TAPSCRIPT_MINIMALIF');
    if (machine.isWitness && machine.spend.enforces(ScriptFlag.MINIMALIF)) fail('MINIMALIF');
  }
  return isTrue(item);
}

const openBranch = (takenWhen: boolean) => (machine: Machine) => {
  machine.openBranches++;
  if (machine.isExecuting && popCondition(machine) !== takenWhen) machine.skippedBranch = machine.openBranches;
};

/** An IF may have any number of ELSEs; each switches it again. */
function switchBranch(machine: Machine): void {
  if (machine.openBranches === 0) fail('UNBALANCED_CONDITIONAL');
  if (machine.isExecuting) machine.skippedBranch = machine.openBranches;
  else if (machine.skippedBranch === machine.openBranches) machine.skippedBranch = 0;
}

function closeBranch(machine: Machine): void {
  if (machine.openBranches === 0) fail('UNBALANCED_CONDITIONAL');
  if (machine.skippedBranch === machine.openBranches) machine.skippedBranch = 0;
  machine.openBranches--;
}

function upgradableNop({ spend }: Machine): void {
  if (spend.enforces(ScriptFlag.DISCOURAGE_UPGRADABLE_NOPS)) fail('DISCOURAGE_UPGRADABLE_NOPS');
}

const UPGRADABLE_NOPS = [Op.NOP1, Op.NOP4, Op.NOP5, Op.NOP6, Op.NOP7, Op.NOP8, Op.NOP9, Op.NOP10];

export const flowOperations: Operations = {
  [Op.IF]: openBranch(true),
  [Op.NOTIF]: openBranch(false),
  [Op.ELSE]: switchBranch,
  [Op.ENDIF]: closeBranch,
  [Op.VERIFY]: (machine) => isTrue(machine.pop()) || fail('VERIFY'),
  [Op.RETURN]: () => fail('OP_RETURN'),
  [Op.NOP]: () => {},
  ...Object.fromEntries(UPGRADABLE_NOPS.map((opcode) => [opcode, upgradableNop])),
};
