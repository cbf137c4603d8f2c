import { Point } from '@noble/secp256k1';
import { describe, expect, it } from 'vitest';
import { sumOfMultiples } from '../../core/crypto/curve/buckets.ts';
import { Curve } from '../../core/crypto/curve/curve.ts';
import { horner } from '../../core/crypto/curve/horner.ts';
import { liftX } from '../../core/crypto/curve/lift.ts';
import { INFINITY, negate } from '../../core/crypto/curve/points.ts';
import { B1, B2, LAMBDA } from '../../core/crypto/generator/secp256k1.ts';
import { bytesOf, EDGES, invert, mod, n, p, pointAt, randomSource, times } from './numbers.ts';

const curve = new Curve();
const { field, scalars, points, adder } = curve;
const random = randomSource(3);
const NUMBERS = [...EDGES, ...Array.from({ length: 1000 }, (_, i) => (i % 2 ? random.runs() : random.scalar()))];

const read = (ring, values) => ring.read(values.map(bytesOf));

function valuesOf(array, modulus = p) {
  const limb = (index, k) => BigInt(curve.workspace.doubles[array.at(index) / 8 + 2 * k]);
  const valueAt = (index) =>
    Array.from({ length: 6 }, (_, k) => limb(index, k) << BigInt(44 * k)).reduce((a, b) => a + b);
  return Array.from({ length: array.length }, (_, index) => mod(valueAt(index), modulus));
}

const fromDigits = (digits, bits) => digits.reduceRight((value, digit) => (value << BigInt(bits)) + BigInt(digit), 0n);

/** k·G, in the kernel's memory. */
function multipleOfG(k) {
  if (k === 0n) return INFINITY;
  const { x, y } = times(k);
  return points.from({ x: read(field, [x]), y: read(field, [y]) })[0];
}

const describePoint = (point) => (point.is0() ? 'infinity' : point.toHex());

function describeAffine(point) {
  const { x, y } = points.coordinates([point]);
  return point === INFINITY ? 'infinity' : Point.fromAffine({ x: valuesOf(x)[0], y: valuesOf(y)[0] }).toHex();
}

function describeJacobian(jacobian) {
  const [X, Y, Z] = [jacobian.X, jacobian.Y, jacobian.Z].map((array) => valuesOf(array));
  return Z.map((z, i) => (z === 0n ? 'infinity' : new Point(mod(X[i] * z, p), Y[i], mod(z ** 3n, p)).toHex()));
}

describe.each([
  ['p', field, p],
  ['n', scalars, n],
])('numbers modulo %s', (_, ring, modulus) => {
  const array = read(ring, NUMBERS);

  it('multiply, add and subtract at every edge', () => {
    const pairs = EDGES.flatMap((a) => EDGES.map((b) => [a, b]));
    const [a, b] = [0, 1].map((side) => ring.read(pairs.map((pair) => bytesOf(pair[side]))));
    expect(valuesOf(ring.multiply(a, b), modulus)).toEqual(pairs.map(([x, y]) => mod(x * y, modulus)));
    expect(valuesOf(ring.add(a, b), modulus)).toEqual(pairs.map(([x, y]) => mod(x + y, modulus)));
    expect(valuesOf(ring.subtract(a, b), modulus)).toEqual(pairs.map(([x, y]) => mod(x - y, modulus)));
    expect(pairs.map((_, i) => ring.equal(a.at(i), b.at(i)))).toEqual(pairs.map(([x, y]) => (x - y) % modulus === 0n));
  });

  it('invert, alone and together, with zero standing for one', () => {
    const expected = NUMBERS.map((value) => invert(mod(value, modulus) || 1n, modulus));
    expect(valuesOf(ring.invert(read(ring, NUMBERS)), modulus)).toEqual(expected);
    expect(NUMBERS.map((value) => valuesOf(ring.invert(read(ring, [value])), modulus)[0])).toEqual(expected);
  });

  it('know their parity, whatever multiple of the modulus they carry', () => {
    const parities = (numbers) => NUMBERS.map((_, i) => BigInt(ring.parity(numbers.at(i))));
    expect(parities(array)).toEqual(NUMBERS.map((value) => mod(value, modulus) % 2n));
    expect(parities(ring.square(array))).toEqual(NUMBERS.map((value) => mod(value * value, modulus) % 2n));
  });

  it('add up', () => {
    expect(valuesOf(ring.total(array), modulus)).toEqual([NUMBERS.reduce((a, b) => a + b) % modulus]);
  });
});

describe('a scalar', () => {
  it.each([2, 5, 7, 10, 12])('is the sum of its signed digits of %i bits', (bits) => {
    const array = read(scalars, NUMBERS);
    NUMBERS.forEach((value, i) => {
      const digits = scalars.digits(array.at(i), bits, new Int32Array(Math.ceil(258 / bits)));
      expect(mod(fromDigits(digits, bits), n)).toBe(value % n);
      expect(Math.max(...digits.map(Math.abs))).toBeLessThanOrEqual(2 ** (bits - 1));
    });
  });

  it('splits into halves of 128 bits, even at the corners of the lattice’s cell', () => {
    const corners = [-1n, 1n].flatMap((sign) => {
      const b = B1 + sign * B2;
      const a = [mod(-b * LAMBDA, n)].map((value) => (value > n / 2n ? value - n : value))[0];
      return [-1n, 0n, 1n].flatMap((i) => [-1n, 0n, 1n].map((j) => mod(a / 2n + i + (b / 2n + j) * LAMBDA, n)));
    });
    const values = [...corners, ...NUMBERS];
    const halves = curve.split(read(scalars, values));
    values.forEach((value, i) => {
      const [k1, k2] = halves.map((half) => fromDigits(scalars.digits(half.at(i), 5, new Int32Array(26)), 5));
      expect(mod(k1 + k2 * LAMBDA, n)).toBe(value % n);
      expect([k1, -k1, k2, -k2].every((half) => half < 2n ** 128n)).toBe(true);
    });
  });
});

describe('points', () => {
  const SMALL = [0n, 1n, -1n, 2n, -2n, 3n];

  it('add in every case of the group law, in either lane and beside any other case', () => {
    // A negative is stored in two ways: as a point of its own, and as the negated name of another.
    const operands = SMALL.flatMap((k) => [multipleOfG(k), negate(multipleOfG(-k))].map((point) => ({ k, point })));
    const pairs = operands.flatMap((a) => operands.map((b) => [a, b]));
    const expected = pairs.map(([a, b]) => describePoint(times(a.k + b.k)));
    const sumsOf = (some) => adder.run(adder.addEach(...[0, 1].map((side) => some.map((pair) => pair[side].point))));
    for (const skipped of [0, 30, 31])
      expect(sumsOf(pairs.slice(skipped)).map(describeAffine)).toEqual(expected.slice(skipped));
    expect(pairs.flatMap((pair) => sumsOf([pair])).map(describeAffine)).toEqual(expected);
  });

  it('are found from their x, with an even y', () => {
    const xs = NUMBERS.filter((x) => x < p).slice(0, 100);
    expect(liftX(curve, read(field, xs)).map(describeAffine)).toEqual(xs.map((x) => pointAt(x)?.toHex() ?? 'infinity'));
  });

  it('follow Horner’s rule with infinity at any place of either lane', () => {
    const patterns = Array.from({ length: 8 }, (_, bits) => [3n, -5n, 7n].map((k, i) => ((bits >> i) & 1 ? k : 0n)));
    const rows = patterns.flatMap((first) => patterns.flatMap((second) => [first, second]));
    const named = new Map(patterns.map((row) => [row, row.map(multipleOfG)]));
    const sums = horner(curve, rows.flatMap((row) => named.get(row)), rows[0].length, 5); // prettier-ignore
    expect(describeJacobian(sums)).toEqual(rows.map((row) => describePoint(times(fromDigits(row, 5)))));
  });

  it('give Z = 0, never a wrong sum, where Horner’s rule meets its exception', () => {
    const rows = [2n, -2n, 3n].map((k) => [7n, k, 1n].map(multipleOfG));
    expect(describeJacobian(horner(curve, rows.flat(), rows[0].length, 1))).toEqual([
      'infinity',
      'infinity',
      times(17n).toHex(),
    ]);
  });

  it.each([1, 7, 200])('sum %i multiples by buckets', (length) => {
    const factors = Array.from({ length }, (_, i) =>
      i === 0 ? 2n ** 128n - 1n : (random.runs() >> 127n) - 2n ** 128n,
    );
    const secrets = [random.scalar(), random.scalar(), random.scalar()];
    const named = secrets.map(multipleOfG);
    const array = scalars.read(factors.map((factor) => bytesOf(mod(factor, n))));
    const multiples = factors.map((_, i) => ({ factor: array.at(i), point: named[i % 3] }));
    const total = factors.reduce((sum, factor, i) => sum + factor * secrets[i % 3], 0n);
    expect(describeJacobian(sumOfMultiples(curve, multiples))).toEqual([times(total).toHex()]);
  });
});
