// From the products at each place of a formula to the six limbs of its result.
import type { Doubles, Exact, Product } from './doubles.ts';
import { LIMB_BITS, LIMBS, limbsOf } from './limbs.ts';

/** What is to be added up at one place. */
export interface Column {
  readonly products: Product[];
  /** The sum of the terms without a product. */
  linear?: Exact;
}

/** Turns the 11 columns of a formula into limbs of magnitude 1. */
export type Reduction = (doubles: Doubles, columns: readonly Column[]) => Exact[];

/**
 * A limb for each column and one above them: what is left of its own sum, and the upper part of the sum below. It goes
 * from the top down, so `onLimb` may still add to the columns further down.
 */
function sumColumns(doubles: Doubles, columns: readonly Column[], onLimb?: (limb: Exact, k: number) => void): Exact[] {
  const limbs: Exact[] = [];
  for (let k = columns.length - 1; k >= 0; k--) {
    const { products, linear } = columns[k];
    if (linear) limbs[k] = linear;
    if (products.length === 0) continue;
    const { upper, lower } = doubles.cutProducts(products);
    limbs[k] = doubles.add(linear, lower);
    limbs[k + 1] = doubles.addCarry(limbs[k + 1], upper);
    onLimb?.(limbs[k + 1], k + 1);
  }
  return limbs;
}

/** Each limb but the last hands its upper part to the next. None waits for another, so each ends a carry too large. */
function carry(doubles: Doubles, limbs: readonly Exact[]): Exact[] {
  const parts = limbs.slice(0, -1).map((limb) => doubles.cut(limb));
  return limbs.map((limb, k) => {
    const own = parts.at(k)?.lower ?? limb;
    return k === 0 ? own : doubles.addCarry(own, parts[k - 1].upper);
  });
}

/** A limb above the sixth moves down six places, times 2^264 by the modulus. That is one limb for P, and four for N. */
export function modulo(modulus: bigint): Reduction {
  const weights = limbsOf(2n ** BigInt(LIMBS * LIMB_BITS) % modulus).filter((_, j, all) => all.slice(j).some(Boolean));
  return (doubles, columns) => {
    const limbs = sumColumns(doubles, columns, (limb, k) => {
      if (k >= LIMBS)
        weights.forEach((weight, j) => columns[k - LIMBS + j].products.push([limb, doubles.constant(weight)]));
    }).slice(0, LIMBS);
    const { upper, lower } = doubles.cut(limbs[LIMBS - 1]);
    weights.forEach((weight, j) => (limbs[j] = doubles.addCarry(limbs[j], upper, weight)));
    return carry(doubles, limbs.with(LIMBS - 1, lower));
  };
}

export const FRACTION_LIMBS = 7;

/** Not a remainder but a quotient: the whole number nearest to a product over 2^308, give or take 2^-20. */
export const dropFraction: Reduction = (doubles, columns) => {
  const whole = carry(doubles, [...sumColumns(doubles, columns), doubles.constant(0)]);
  return whole.slice(FRACTION_LIMBS);
};
