import { describe, expect, it } from 'vitest';
import { reduceModP } from '../../core/crypto/generator/field.ts';
import { Arithmetic, elementAt, MAX_PRODUCT_MAGNITUDE, term } from '../../core/crypto/generator/formulas.ts';
import { ELEMENT_SIZE, LIMBS, MAX_LIMB } from '../../core/crypto/generator/limbs.ts';
import { reduceModN } from '../../core/crypto/generator/scalar.ts';
import { Assembler } from '../../core/crypto/wasm/assembler.ts';
import { enableMultiplyAdd } from './multiply-add.ts';
import { mod, n, p, randomSource } from './numbers.ts';

/** Each is as large as the generator allows. */
const FORMULAS = {
  'a product': [[MAX_PRODUCT_MAGNITUDE, 0, 1]],
  'a square': [[MAX_PRODUCT_MAGNITUDE, 0, 0]],
  'a sum of every kind of term': [
    [6, 0, 1],
    [-5, 2, 2],
    [15, 0],
    [-1, 1],
  ],
  'a sum without products': [
    [8, 0],
    [-8, 1],
  ],
};

enableMultiplyAdd();
const random = randomSource(2);
const LIMB_CHOICES = [
  () => MAX_LIMB,
  () => -MAX_LIMB,
  () => MAX_LIMB - 1 - 2 * random.below(8),
  () => random.pick([MAX_LIMB - 1, 1 - MAX_LIMB]),
  () => random.pick([0, 1, -1, 2 ** 23, -(2 ** 23), 2 ** 12, 2 ** 11]),
  () => random.below(2 * MAX_LIMB + 1) - MAX_LIMB,
];
const valueOf = (limbs) => limbs.reduceRight((value, limb) => (value << 24n) + BigInt(limb), 0n);

/** Compiles `formula` over three operands, into a function of limbs that fills the given lane. */
function compile(reduction, formula, useMultiplyAdd = false) {
  const assembler = new Assembler();
  const [result, ...operands] = [0, 1, 2, 3].map(() => elementAt(assembler.reserve(ELEMENT_SIZE)));
  const terms = formula.map(([coefficient, ...factors]) => term(coefficient, ...factors.map((i) => operands[i])));
  const arithmetic = new Arithmetic(assembler, reduction, useMultiplyAdd);
  assembler.export('test.run', 0, (body) => arithmetic.in(body).assign(result, ...terms));
  const { functions, buffer } = assembler.instantiate();
  const doubles = new Float64Array(buffer);
  return (inputs, lane) => {
    const at = (element, k) => element.address / 8 + 2 * k + lane;
    inputs.forEach((limbs, i) => limbs.forEach((limb, k) => (doubles[at(operands[i], k)] = limb * 2 ** (24 * k))));
    functions('test').run();
    return Array.from({ length: LIMBS }, (_, k) => doubles[at(result, k)] / 2 ** (24 * k));
  };
}

describe.each([
  ['p', p, reduceModP],
  ['n', n, reduceModN],
])('a formula modulo %s', (_, modulus, reduction) => {
  it.each(Object.keys(FORMULAS))('is exact, and back within bounds, for %s of the largest limbs', (name) => {
    const [evaluate, evaluateFused] = [false, true].map((fuses) => compile(reduction, FORMULAS[name], fuses));
    for (let trial = 0; trial < 2000; trial++) {
      const inputs = [0, 1, 2].map(() => Array.from({ length: LIMBS }, random.pick(LIMB_CHOICES)));
      const expected = FORMULAS[name]
        .map(([coefficient, ...factors]) =>
          factors.reduce((product, i) => product * valueOf(inputs[i]), BigInt(coefficient)),
        )
        .reduce((sum, value) => sum + value);
      const limbs = evaluate(inputs, trial % 2);
      expect(mod(valueOf(limbs), modulus)).toBe(mod(expected, modulus));
      expect(valueOf(evaluateFused(inputs, trial % 2))).toBe(valueOf(limbs));
      expect(Math.max(...limbs.map(Math.abs))).toBeLessThanOrEqual(MAX_LIMB);
    }
  });

  it('is refused if it could overflow', () => {
    expect(() => compile(reduction, [[MAX_PRODUCT_MAGNITUDE + 1, 0, 1]])).toThrow('overflow');
    expect(() => compile(reduction, [[17, 0]])).toThrow('overflow');
  });
});
