import type { Curve } from './curve.ts';
import { INFINITY, type Point } from './points.ts';
import type { NumberArray } from './workspace.ts';

export interface Jacobian {
  readonly X: NumberArray;
  readonly Y: NumberArray;
  readonly Z: NumberArray;
}

const LANES = 2;

function allocateJacobian({ workspace }: Curve, length: number): Jacobian {
  return { X: workspace.array(length), Y: workspace.array(length), Z: workspace.array(length) };
}

/** Sets one point of a list to the numbers at these addresses. */
function place({ workspace }: Curve, { X, Y, Z }: Jacobian, index: number, x: number, y: number, z: number): void {
  workspace.copy(X.at(index), x);
  workspace.copy(Y.at(index), y);
  workspace.copy(Z.at(index), z);
}

/** Sums two rows in step, into `totals` from `first` on. Their terms come in turn, from the highest place down. */
function sumPair(curve: Curve, terms: readonly Point[], bits: number, totals: Jacobian, first: number): void {
  const { zero, one } = curve.field;
  const { group } = curve.code;
  const { x, y } = curve.points.coordinates(terms);
  const { X, Y, Z } = totals;
  const before = allocateJacobian(curve, LANES);
  /** A bit for each lane that has a total. */
  let begun = 0;
  for (let lane = 0; lane < LANES; lane++) place(curve, totals, first + lane, zero, zero, zero);

  for (let at = 0; at < terms.length; at += LANES) {
    if (begun !== 0) group.double(X.at(first), Y.at(first), Z.at(first), bits);
    // The formula knows no infinity, so a lane with no total yet, or nothing to add, is put right afterwards.
    for (let lane = 0, row = first; lane < LANES; lane++, row++)
      if (terms[at + lane] === INFINITY) place(curve, before, lane, X.at(row), Y.at(row), Z.at(row));
    group.addAffine(X.at(first), Y.at(first), Z.at(first), x.at(at), y.at(at));
    for (let lane = 0, row = first; lane < LANES; lane++, row++) {
      if (terms[at + lane] === INFINITY) {
        place(curve, totals, row, before.X.at(lane), before.Y.at(lane), before.Z.at(lane));
      } else if ((begun & (1 << lane)) === 0) {
        place(curve, totals, row, x.at(at + lane), y.at(at + lane), one);
        begun |= 1 << lane;
      }
    }
  }
}

/**
 * Horner's rule: for each row of `width` points, the sum of 2^(bits·i)·row[i].
 *
 * These additions are not complete. If the running total ever has the x of the point that is added to it, the result
 * has Z = 0, like that of a row of infinities. Every other result is right.
 */
export function horner(curve: Curve, rows: readonly Point[], width: number, bits: number): Jacobian {
  const count = rows.length / width;
  const totals = allocateJacobian(curve, count);
  const terms = new Array<Point>(LANES * width);
  for (let first = 0; first < count; first += LANES) {
    const second = Math.min(first + 1, count - 1);
    for (let at = 0, column = width - 1; column >= 0; column--) {
      terms[at++] = rows[first * width + column];
      terms[at++] = rows[second * width + column];
    }
    curve.workspace.scoped(() => sumPair(curve, terms, bits, totals, first));
  }
  return totals;
}
