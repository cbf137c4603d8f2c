import type { V128 } from '../wasm/instructions.ts';
import type { Columns, Doubles } from './doubles.ts';
import { term, type Arithmetic } from './formulas.ts';
import { LIMB_BITS, LIMBS, limbsOf, placeValue } from './limbs.ts';
import { B1, B2, LAMBDA, N } from './secp256k1.ts';

/** Enough for any formula: its last column, the 21st, is below 2^53. */
const PRODUCT_LIMBS = 2 * LIMBS + 1;

/** Replaces the place value of each limb beyond the eleventh by its remainder modulo N. */
function fold(doubles: Doubles, [...limbs]: Iterable<V128>): Columns {
  const columns: Columns = limbs.slice(0, LIMBS);
  for (let k = LIMBS; k < limbs.length; k++) {
    limbsOf(2n ** BigInt(k * LIMB_BITS) % N).forEach((weight, j) => {
      if (weight !== 0) columns[j] = doubles.addMultiple(columns[j], weight * placeValue(j - k), limbs[k]);
    });
  }
  return columns;
}

/**
 * The first fold adds 12 products of limbs to a column at most, and leaves a number below 2^283, which has 12 limbs.
 * The second adds one product to each of the lowest six columns, so the top limb is handed a carry of 1 at most.
 */
export function reduceModN(doubles: Doubles, columns: Columns): Iterable<V128> {
  if (columns.length > LIMBS) columns = fold(doubles, doubles.carry(columns, PRODUCT_LIMBS));
  return doubles.carry(fold(doubles, doubles.carry(columns, LIMBS + 1)), LIMBS);
}

const FRACTION_LIMBS = 16;

/** Not a remainder but a quotient: the whole number nearest to a product over 2^384, give or take 2^-17. */
export function dropFraction(doubles: Doubles, columns: Columns): V128[] {
  const whole = [...doubles.carry(columns, PRODUCT_LIMBS)].slice(FRACTION_LIMBS);
  return Array.from({ length: LIMBS }, (_, k) =>
    k < whole.length ? doubles.addMultiple(undefined, placeValue(-FRACTION_LIMBS), whole[k]) : doubles.constant(0),
  );
}

export interface ScalarCode {
  /** Writes each k as k1 + k2·λ. Both halves are congruent to numbers between −2^128 and 2^128. */
  split(size: number, k1: number, k2: number, k: number): void;
}

/** Gallant, Lambert and Vanstone: (k1, k2) is (k, 0) less the nearest point of the lattice, c1·(a₁, B1) + c2·(a₂, B2). */
export function exportSplit(scalars: Arithmetic, quotients: Arithmetic): void {
  const overN = (value: bigint): bigint => (value << BigInt(FRACTION_LIMBS * LIMB_BITS)) / N;
  const [b1, b2, lambda] = [B1, B2, LAMBDA].map((value) => scalars.constant(value));

  scalars.exportForEach('scalars.split', [1, 1, 1], ({ assign, body }, k1, k2, k) => {
    const c1 = quotients.in(body).define(term(1, k, quotients.constant(overN(B2))));
    const c2 = quotients.in(body).define(term(1, k, quotients.constant(overN(-B1))));
    assign(k2, term(-1, c1, b1), term(-1, c2, b2));
    assign(k1, term(-1, k2, lambda), term(1, k));
  });
}
