// Runs one script. What each opcode does is in operations/; which scripts an input runs is in input.ts.
import { fail } from './errors.ts';
import { ScriptFlag } from './flags.ts';
import { shortestPushOpcode } from './items.ts';
import { MAX_ITEM_SIZE, MAX_SCRIPT_SIZE, MAX_STACK_SIZE } from './limits.ts';
import { Machine, type Operations, type TapscriptState } from './machine.ts';
import { isDisabled, LAST_PUSH_OPCODE, Op } from './opcodes.ts';
import { arithmeticOperations } from './operations/arithmetic.ts';
import { byteOperations } from './operations/bytes.ts';
import { flowOperations } from './operations/flow.ts';
import { lockTimeOperations } from './operations/lock-times.ts';
import { signatureOperations } from './operations/signatures.ts';
import { stackOperations } from './operations/stack.ts';
import type { Phase, Spend } from './spend.ts';

const DEFINED: Operations = {
  ...flowOperations,
  ...stackOperations,
  ...byteOperations,
  ...arithmeticOperations,
  ...signatureOperations,
  ...lockTimeOperations,
};
const OPERATIONS = Array.from({ length: 256 }, (_, opcode) => DEFINED[opcode] ?? (() => fail('BAD_OPCODE')));

/** Whether an operation runs even in a branch that is not taken. The range holds the undefined VERIF and VERNOTIF too. */
const isBranching = (opcode: number): boolean => opcode >= Op.IF && opcode <= Op.ENDIF;

function pushData({ tokens, spend, stack }: Machine): void {
  const { data } = tokens;
  if (spend.enforces(ScriptFlag.MINIMALDATA) && tokens.opcode !== shortestPushOpcode(data)) fail('MINIMALDATA');
  stack.push(data);
}

function step(machine: Machine): void {
  const { tokens, spend } = machine;
  const { opcode } = tokens;

  // These hold whether or not the branch is taken.
  if (tokens.dataLength > MAX_ITEM_SIZE) fail('PUSH_SIZE');
  if (opcode > LAST_PUSH_OPCODE) machine.countOperations(1);
  if (isDisabled(opcode)) fail('DISABLED_OPCODE');
  if (opcode === Op.CODESEPARATOR && !machine.isWitness && spend.enforces(ScriptFlag.CONST_SCRIPTCODE)) {
    fail('OP_CODESEPARATOR');
  }

  if (machine.isExecuting || isBranching(opcode)) {
    if (tokens.isDataPush) pushData(machine);
    else OPERATIONS[opcode](machine);
  }
  if (machine.stack.length + machine.altStack.length > MAX_STACK_SIZE) fail('STACK_SIZE');
}

/** Runs `script` on `stack`, which it changes. Throws a `ScriptFailure` if the script fails. */
export function runScript(
  spend: Spend,
  phase: Phase,
  script: Uint8Array,
  stack: Uint8Array[],
  tapscript?: TapscriptState,
): void {
  const { tracer } = spend;
  tracer?.enter(phase, script, stack);
  if (script.length === 0) return;
  if (script.length > MAX_SCRIPT_SIZE && !tapscript) fail('SCRIPT_SIZE');

  const machine = new Machine(spend, script, stack, phase, tapscript);
  for (; machine.tokens.next(); machine.position++) {
    tracer?.before(machine);
    step(machine);
    tracer?.after(machine);
  }
  if (machine.tokens.isMalformed) fail('BAD_OPCODE');
  if (machine.openBranches > 0) fail('UNBALANCED_CONDITIONAL');
}
