import type { Curve } from './curve.ts';
import { INFINITY, type Point } from './points.ts';
import type { NumberArray } from './workspace.ts';

export interface Jacobian {
  readonly X: NumberArray;
  readonly Y: NumberArray;
  readonly Z: NumberArray;
}

/**
 * For each row, the sum of 2^(bits·i)·row[i]. The rows are equally long. They go two at a time, each pair in step.
 *
 * These additions are not complete: if the running total ever has the x of the point that is added to it, the result
 * has Z = 0, like that of a row of infinities. Every other result is right.
 */
export function horner(curve: Curve, rows: readonly (readonly Point[])[], bits: number): Jacobian {
  const { workspace, points, field } = curve;
  const { group } = curve.code;
  const totals = [0, 1, 2].map(() => workspace.array(rows.length));
  const [X, Y, Z] = totals;
  const kept = totals.map(() => workspace.array(2));
  workspace.doubles.fill(0, X.address >> 3, (Z.address + Z.size) >> 3);

  for (let first = 0; first < rows.length; first += 2) {
    const pair = [rows[first], rows[first + 1] ?? rows[first]];
    const hasBegun = [false, false];
    const [atX, atY, atZ] = [X.at(first), Y.at(first), Z.at(first)];

    /** The rare step where a lane has no total yet, or nothing to add to it. */
    const addAroundInfinity = (terms: Point[], x: NumberArray, y: NumberArray, index: number): void => {
      for (const lane of [0, 1]) totals.forEach((total, c) => workspace.copy(kept[c].at(lane), total.at(first + lane)));
      group.addAffine(atX, atY, atZ, x.at(index), y.at(index));
      for (const lane of [0, 1]) {
        const isAbsent = terms[index + lane] === INFINITY;
        if (hasBegun[lane] && !isAbsent) continue;
        const result = isAbsent ? kept.map((old) => old.at(lane)) : [x.at(index + lane), y.at(index + lane), field.one];
        totals.forEach((total, c) => workspace.copy(total.at(first + lane), result[c]));
        hasBegun[lane] ||= !isAbsent;
      }
    };

    workspace.scoped(() => {
      const terms: Point[] = [];
      for (let i = pair[0].length - 1; i >= 0; i--) terms.push(pair[0][i], pair[1][i]);
      const { x, y } = points.coordinates(terms);
      for (let index = 0; index < terms.length; index += 2) {
        if (hasBegun[0] || hasBegun[1]) group.double(atX, atY, atZ, bits);
        if (hasBegun[0] && hasBegun[1] && terms[index] !== INFINITY && terms[index + 1] !== INFINITY)
          group.addAffine(atX, atY, atZ, x.at(index), y.at(index));
        else addAroundInfinity(terms, x, y, index);
      }
    });
  }
  return { X, Y, Z };
}
