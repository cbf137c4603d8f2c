import { term, type Arithmetic } from './formulas.ts';
import { LIMB_BITS } from './limbs.ts';
import { FRACTION_LIMBS } from './reduction.ts';
import { B1, B2, LAMBDA, N } from './secp256k1.ts';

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
