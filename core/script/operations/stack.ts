import { fail } from '../errors.ts';
import { isTrue } from '../items.ts';
import type { Machine, Operations } from '../machine.ts';
import { Op } from '../opcodes.ts';

/** An operation from its stack diagram, with the top on the right: `shuffle('ab', 'ba')` swaps. */
function shuffle(before: string, after: string): (machine: Machine) => void {
  const sources = Array.from(after, (name) => before.indexOf(name));
  const taken: Uint8Array[] = Array.from({ length: before.length });
  return (machine) => {
    for (let at = before.length - 1; at >= 0; at--) taken[at] = machine.pop();
    for (const source of sources) machine.push(taken[source]);
  };
}

/** Takes a depth off the stack, and gives the index of the item at that depth. */
function popIndex(machine: Machine): number {
  machine.require(2);
  const depth = machine.popNumber();
  if (depth < 0 || depth >= machine.stack.length) fail('INVALID_STACK_OPERATION');
  return machine.stack.length - 1 - depth;
}

export const stackOperations: Operations = {
  [Op.DROP]: shuffle('a', ''),
  [Op.DUP]: (machine) => machine.push(machine.peek()),
  [Op.NIP]: shuffle('ab', 'b'),
  [Op.OVER]: shuffle('ab', 'aba'),
  [Op.ROT]: shuffle('abc', 'bca'),
  [Op.SWAP]: shuffle('ab', 'ba'),
  [Op.TUCK]: shuffle('ab', 'bab'),
  [Op['2DROP']]: shuffle('ab', ''),
  [Op['2DUP']]: shuffle('ab', 'abab'),
  [Op['3DUP']]: shuffle('abc', 'abcabc'),
  [Op['2OVER']]: shuffle('abcd', 'abcdab'),
  [Op['2ROT']]: shuffle('abcdef', 'cdefab'),
  [Op['2SWAP']]: shuffle('abcd', 'cdab'),
  [Op.IFDUP]: (machine) => isTrue(machine.peek()) && machine.push(machine.peek()),
  [Op.PICK]: (machine) => machine.push(machine.stack[popIndex(machine)]),
  [Op.ROLL]: (machine) => machine.push(machine.stack.splice(popIndex(machine), 1)[0]),
  [Op.DEPTH]: (machine) => machine.pushNumber(machine.stack.length),
  [Op.TOALTSTACK]: (machine) => machine.altStack.push(machine.pop()),
  [Op.FROMALTSTACK]: (machine) => machine.push(machine.altStack.pop() ?? fail('INVALID_ALTSTACK_OPERATION')),
};
