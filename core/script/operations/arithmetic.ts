// Operands fit in 32 bits and results in 33, so JavaScript's numbers are exact.
import { type Machine, type Operations, testAndVerify } from '../machine.ts';
import { Op, smallNumberOpcode } from '../opcodes.ts';

const constant = (value: number) => (machine: Machine) => machine.pushNumber(value);

const unary = (compute: (a: number) => number | boolean) => (machine: Machine) =>
  machine.pushNumber(compute(machine.popNumber()));

function popTwo<Result>(machine: Machine, compute: (a: number, b: number) => Result): Result {
  machine.require(2);
  const b = machine.popNumber();
  return compute(machine.popNumber(), b);
}

const binary = (compute: (a: number, b: number) => number | boolean) => (machine: Machine) =>
  machine.pushNumber(popTwo(machine, compute));

function within(machine: Machine): void {
  machine.require(3);
  const end = machine.popNumber();
  machine.pushNumber(popTwo(machine, (value, start) => start <= value && value < end));
}

export const arithmeticOperations: Operations = {
  [Op['1NEGATE']]: constant(-1),
  ...Object.fromEntries(Array.from({ length: 16 }, (_, i) => [smallNumberOpcode(i + 1), constant(i + 1)])),

  [Op['1ADD']]: unary((a) => a + 1),
  [Op['1SUB']]: unary((a) => a - 1),
  [Op.NEGATE]: unary((a) => -a),
  [Op.ABS]: unary(Math.abs),
  [Op.NOT]: unary((a) => a === 0),
  [Op['0NOTEQUAL']]: unary((a) => a !== 0),

  [Op.ADD]: binary((a, b) => a + b),
  [Op.SUB]: binary((a, b) => a - b),
  [Op.BOOLAND]: binary((a, b) => a !== 0 && b !== 0),
  [Op.BOOLOR]: binary((a, b) => a !== 0 || b !== 0),
  ...testAndVerify(Op.NUMEQUAL, Op.NUMEQUALVERIFY, 'NUMEQUALVERIFY', (machine) => popTwo(machine, (a, b) => a === b)),
  [Op.NUMNOTEQUAL]: binary((a, b) => a !== b),
  [Op.LESSTHAN]: binary((a, b) => a < b),
  [Op.GREATERTHAN]: binary((a, b) => a > b),
  [Op.LESSTHANOREQUAL]: binary((a, b) => a <= b),
  [Op.GREATERTHANOREQUAL]: binary((a, b) => a >= b),
  [Op.MIN]: binary(Math.min),
  [Op.MAX]: binary(Math.max),
  [Op.WITHIN]: within,
};
