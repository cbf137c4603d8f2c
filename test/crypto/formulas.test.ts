import { describe, expect, it } from 'vitest';
import { Arithmetic, elementAt, term } from '../../core/crypto/generator/formulas.ts';
import { ELEMENT_SIZE, LIMBS, MAX_LIMB } from '../../core/crypto/generator/limbs.ts';
import { modulo } from '../../core/crypto/generator/reduction.ts';
import { Assembler } from '../../core/crypto/wasm/assembler.ts';
import { mod, n, p, randomSource } from './numbers.ts';

/** Each takes a size, and is tried at the largest that the generator allows. */
const FORMULAS = {
  'a product': (size) => [[size, 0, 1]],
  'a square': (size) => [[size, 0, 0]],
  'a sum of every kind of term': (size) => [
    [size, 0, 1],
    [-size, 2, 2],
    [3 * size, 0],
    [-1, 1],
  ],
  'a sum without products': (size) => [
    [size, 0],
    [-size, 1],
  ],
};

const random = randomSource(2);
const LIMB_CHOICES = [
  () => MAX_LIMB,
  () => -MAX_LIMB,
  () => MAX_LIMB - 1 - 2 * random.below(8),
  () => random.pick([MAX_LIMB - 1, 1 - MAX_LIMB]),
  () => random.pick([0, 1, -1, 2 ** 43, -(2 ** 43), 2 ** 22, 2 ** 21, 2 ** 21 - 1]),
  () => MAX_LIMB - 2 ** 21 + random.pick([-1, 0, 1]),
  () => Number(random.scalar() % BigInt(2 * MAX_LIMB + 1)) - MAX_LIMB,
];
const valueOf = (limbs) => limbs.reduceRight((value, limb) => (value << 44n) + BigInt(limb), 0n);

/** Compiles `formula` over three operands, into a function of limbs that fills the given lane. */
function compile(modulus, formula, isFused) {
  const assembler = new Assembler();
  const [result, ...operands] = [0, 1, 2, 3].map(() => elementAt(assembler.reserve(ELEMENT_SIZE)));
  const terms = formula.map(([coefficient, ...factors]) => term(coefficient, ...factors.map((i) => operands[i])));
  const arithmetic = new Arithmetic(assembler, modulo(modulus), isFused);
  assembler.export('test.run', 0, (body) => arithmetic.in(body).assign(result, ...terms));
  const { functions, buffer } = assembler.instantiate();
  const doubles = new Float64Array(buffer);
  return (inputs, lane) => {
    const at = (element, k) => element.address / 8 + 2 * k + lane;
    inputs.forEach((limbs, i) => limbs.forEach((limb, k) => (doubles[at(operands[i], k)] = limb)));
    functions('test').run();
    return Array.from({ length: LIMBS }, (_, k) => doubles[at(result, k)]);
  };
}

function largestSize(build) {
  let size = 0;
  for (let step = 2 ** 12; step >= 1; step /= 2) {
    try {
      build(size + step);
      size += step;
    } catch (error) {
      expect(error.message).toBe('This formula could overflow a double.');
    }
  }
  return size;
}

describe.each([
  ['p', 'fused', p],
  ['p', 'in halves', p],
  ['n', 'fused', n],
  ['n', 'in halves', n],
])('a formula modulo %s, %s,', (_, way, modulus) => {
  it.each(Object.keys(FORMULAS))('is exact, and back within bounds, for %s of the largest limbs', (name) => {
    const build = (size) => compile(modulus, FORMULAS[name](size), way === 'fused');
    const size = largestSize(build);
    expect(size).toBeGreaterThan(10);
    expect(size).toBeLessThan(2 ** 10);
    const evaluate = build(size);
    for (let trial = 0; trial < 2000; trial++) {
      const inputs = [0, 1, 2].map(() => Array.from({ length: LIMBS }, random.pick(LIMB_CHOICES)));
      const expected = FORMULAS[name](size)
        .map(([coefficient, ...factors]) =>
          factors.reduce((product, i) => product * valueOf(inputs[i]), BigInt(coefficient)),
        )
        .reduce((sum, value) => sum + value);
      const limbs = evaluate(inputs, trial % 2);
      expect(mod(valueOf(limbs), modulus)).toBe(mod(expected, modulus));
      expect(Math.max(...limbs.map(Math.abs))).toBeLessThanOrEqual(MAX_LIMB);
    }
  });
});
