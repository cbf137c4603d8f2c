import type { Curve } from './curve.ts';
import { INFINITY, type Point } from './points.ts';
import { SECOND_LANE, type NumberArray } from './workspace.ts';

export interface Jacobian {
  readonly X: NumberArray;
  readonly Y: NumberArray;
  readonly Z: NumberArray;
}

/** The addresses of X, Y and Z. */
type Triple = readonly [number, number, number];
const tripleAt = ({ X, Y, Z }: Jacobian, index: number): Triple => [X.at(index), Y.at(index), Z.at(index)];
const LANES = [0, 1];

function allocateJacobian({ workspace }: Curve, length: number): Jacobian {
  return { X: workspace.array(length), Y: workspace.array(length), Z: workspace.array(length) };
}

/** Sums two rows in step, into the two lanes of `total`. Their terms come in turn, from the highest place down. */
function sumPair(curve: Curve, terms: readonly Point[], bits: number, total: Triple): void {
  const { workspace, field } = curve;
  const { group } = curve.code;
  const { x, y } = curve.points.coordinates(terms);
  const [X, Y, Z] = total;
  const lanes = LANES.map((lane): Triple => [X + lane * SECOND_LANE, Y + lane * SECOND_LANE, Z + lane * SECOND_LANE]);
  const copy = (to: Triple, from: Triple): void => to.forEach((address, i) => workspace.copy(address, from[i]));
  const before = allocateJacobian(curve, LANES.length);
  const hasBegun = [false, false];
  for (const lane of lanes) copy(lane, [field.zero, field.zero, field.zero]);

  for (let at = 0; at < terms.length; at += LANES.length) {
    if (hasBegun[0] || hasBegun[1]) group.double(X, Y, Z, bits);
    // The formula knows no infinity, so a lane with no total yet, or nothing to add, is put right afterwards.
    for (const lane of LANES) if (terms[at + lane] === INFINITY) copy(tripleAt(before, lane), lanes[lane]);
    group.addAffine(X, Y, Z, x.at(at), y.at(at));
    for (const lane of LANES) {
      if (terms[at + lane] === INFINITY) {
        copy(lanes[lane], tripleAt(before, lane));
      } else if (!hasBegun[lane]) {
        copy(lanes[lane], [x.at(at + lane), y.at(at + lane), field.one]);
        hasBegun[lane] = true;
      }
    }
  }
}

/**
 * Horner's rule: for each row, the sum of 2^(bits·i)·row[i]. The rows are equally long.
 *
 * These additions are not complete. If the running total ever has the x of the point that is added to it, the result
 * has Z = 0, like that of a row of infinities. Every other result is right.
 */
export function horner(curve: Curve, rows: readonly (readonly Point[])[], bits: number): Jacobian {
  const totals = allocateJacobian(curve, rows.length);
  for (let index = 0; index < rows.length; index += LANES.length) {
    const [first, second = first] = rows.slice(index, index + LANES.length);
    const terms: Point[] = [];
    for (let place = first.length - 1; place >= 0; place--) terms.push(first[place], second[place]);
    curve.workspace.scoped(() => sumPair(curve, terms, bits, tripleAt(totals, index)));
  }
  return totals;
}
