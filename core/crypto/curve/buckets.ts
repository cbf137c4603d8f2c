// Pippenger's method for a sum of many multiples: at each place, points with the same digit are added up first, and
// each such bucket is multiplied by its digit only once.
import { together, type Adder, type Task } from './adder.ts';
import type { Curve } from './curve.ts';
import { horner, type Jacobian } from './horner.ts';
import { HALF_SCALAR_BITS } from './multiply.ts';
import { INFINITY, withSignOf, type Point } from './points.ts';

export interface Multiple {
  /** The address of a scalar between −2^128 and 2^128. */
  readonly factor: number;
  readonly point: Point;
}

/** For each bit of a digit, the sum of the buckets whose digit has that bit. */
function* sumsByBit(adder: Adder, buckets: readonly Point[][]): Task<Point[]> {
  let sums = yield* together(buckets.map((bucket) => adder.sum(bucket)));
  const bits: Task<Point>[] = [];
  while (sums.length > 1) {
    const even = sums.filter((_, digit) => digit % 2 === 0);
    const odd = even.map((_, half) => sums[2 * half + 1] ?? INFINITY);
    bits.push(adder.sum([...odd]));
    sums = yield* adder.addEach(even, odd);
  }
  return yield* together(bits);
}

/** One point, which `horner` may fail to find. */
export function sumOfMultiples(curve: Curve, multiples: readonly Multiple[]): Jacobian {
  const { scalars, adder } = curve;
  // A wider digit means fewer places, but twice the buckets to combine at each.
  const bits = Math.max(2, Math.round(Math.log2(multiples.length)) - 2);
  const places = Array.from({ length: Math.ceil(HALF_SCALAR_BITS / bits) }, () =>
    Array.from({ length: 2 ** (bits - 1) + 1 }, (): Point[] => []),
  );
  const digits = new Int32Array(places.length);
  for (const { factor, point } of multiples) {
    scalars.digits(factor, bits, digits).forEach((digit, place) => {
      if (digit !== 0) places[place][Math.abs(digit)].push(withSignOf(digit, point));
    });
  }
  const byBit = adder.run(together(places.map((buckets) => sumsByBit(adder, buckets))));
  const row = byBit.flat();
  return horner(curve, row, row.length, 1);
}
