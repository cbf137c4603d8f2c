import type { Curve } from './curve.ts';
import { INFINITY, negate, type Point } from './points.ts';
import type { Residues } from './residues.ts';
import type { NumberArray } from './workspace.ts';

/** a^((P + 1)/4), which is a square root of a if there is one. In binary, the exponent is 1²²³ 0 1²² 0000 11 00. */
function squareRoot(field: Residues, a: NumberArray): NumberArray {
  const append = (head: NumberArray, bits: number, tail: NumberArray): NumberArray =>
    field.multiply(field.square(head, bits), tail);
  const ones2 = append(a, 1, a);
  const ones3 = append(ones2, 1, a);
  const ones11 = append(append(append(ones3, 3, ones3), 3, ones3), 2, ones2);
  const ones22 = append(ones11, 11, ones11);
  const ones44 = append(ones22, 22, ones22);
  const ones88 = append(ones44, 44, ones44);
  const ones223 = append(append(append(ones88, 88, ones88), 44, ones44), 3, ones3);
  return field.square(append(append(ones223, 23, ones22), 6, ones2), 2);
}

interface Roots {
  readonly roots: NumberArray;
  /** False where the number is no square, and its entry in `roots` means nothing. */
  readonly exists: boolean[];
}

/** Square roots of either sign. A guess that proves right is taken, and saves 266 multiplications. */
export function rootsOf({ field, workspace }: Curve, squares: NumberArray, guesses?: NumberArray): Roots {
  const areRoots = (candidates: NumberArray): boolean[] => {
    const squared = field.square(candidates);
    return Array.from({ length: squares.length }, (_, i) => field.equal(squared.at(i), squares.at(i)));
  };
  const roots = guesses ?? squareRoot(field, squares);
  const exists = areRoots(roots);
  if (!guesses || !exists.includes(false)) return { roots, exists };

  const missed = exists.flatMap((isRoot, i) => (isRoot ? [] : [i]));
  const computed = squareRoot(
    field,
    field.collect(missed.length, (i) => squares.at(missed[i])),
  );
  missed.forEach((index, i) => workspace.copy(roots.at(index), computed.at(i)));
  return { roots, exists: areRoots(roots) };
}

/** The point with each x and an even y, or infinity where there is none. */
export function liftX(curve: Curve, x: NumberArray): Point[] {
  const { roots, exists } = rootsOf(curve, curve.ySquaredAt(x));
  return curve.points.from({ x, y: roots }).map((point, i) => {
    if (!exists[i]) return INFINITY;
    return curve.points.parityOfY(point) === 0 ? point : negate(point);
  });
}
