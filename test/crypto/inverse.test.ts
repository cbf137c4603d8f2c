import { describe, expect, it } from 'vitest';
import { Modulus } from '../../core/crypto/curve/modulus.ts';
import { HALF_BITS, HALF_RADIX, limbsOf } from '../../core/crypto/generator/limbs.ts';
import { EDGES, mod, n, p, randomSource } from './numbers.ts';

const random = randomSource(11);
const POWERS = Array.from({ length: 256 }, (_, bits) => 1n << BigInt(bits));
const around = (value) => [value - 1n, value, value + 1n];

/** A number on which Euclid's algorithm begins with these quotients. */
function withQuotients(modulus, quotients) {
  const [top, bottom] = quotients.reduceRight(([top, bottom], quotient) => [quotient * top + bottom, top], [1n, 0n]);
  return (modulus * bottom) / top;
}

describe.each([
  ['p', p],
  ['n', n],
])('the inverse modulo %s', (_, value) => {
  const modulus = new Modulus(value);

  function isInverted(number) {
    const limbs = Float64Array.from(limbsOf(number, HALF_BITS));
    modulus.centre(limbs);
    modulus.invert(limbs);
    const inverse = limbs.reduceRight((sum, limb) => (sum << 22n) + BigInt(limb), 0n);
    return mod(inverse * number, value) === 1n && limbs.every((limb) => Math.abs(limb) <= HALF_RADIX / 2);
  }

  const lengths = Array.from({ length: 90 }, (_, length) => length);
  const limits = [21n, 22n, 23n, 26n, 27n, 44n, 53n, 72n, 120n].flatMap((bits) => around(1n << bits));

  it.each([
    ['the edges of limbs and moduli', () => EDGES],
    ['powers of two and their neighbours', () => POWERS.flatMap(around)],
    ['the modulus over a power of two', () => POWERS.flatMap((power) => around(value / power))],
    ['random numbers of every length', () => POWERS.map((power) => random.scalar() / power)],
    ['random numbers', () => Array.from({ length: 2000 }, random.scalar)],
    ['long runs of bits', () => Array.from({ length: 1000 }, random.runs)],
    [
      'one quotient throughout, from the smallest to those at the limits',
      () => [1n, 2n, 3n, ...limits].flatMap((each) => around(withQuotients(value, Array(200).fill(each)))),
    ],
    [
      'a huge quotient after any number of small ones',
      () => lengths.flatMap((length) => limits.map((huge) => withQuotients(value, [...Array(length).fill(2n), huge]))),
    ],
  ])('is right for %s, of either sign', (_, make) => {
    const numbers = make().filter((number) => number % value !== 0n);
    expect(numbers.flatMap((number) => [number, -number]).filter((number) => !isInverted(number))).toEqual([]);
  });

  it('throws, and does not hang, on what faulty arithmetic may hand it', () => {
    for (const limb of [NaN, Infinity])
      expect(() => modulus.invert(new Float64Array(12).fill(limb))).toThrow('not end');
  });
});
