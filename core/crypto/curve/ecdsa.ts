import type { Curve } from './curve.ts';
import type { CompressedKeys } from './multiply.ts';
import { INFINITY, xOf } from './points.ts';
import { isCoordinate, isCoordinateAfterAddingN, isScalar, isZero } from './ranges.ts';
import type { Scheme } from './scheme.ts';

const Prefix = { even: 2, odd: 3, uncompressed: 4, hybridEven: 6 };
const [X_AT, Y_AT, S_AT] = [1, 33, 32];

const isCompressed = (key: Uint8Array): boolean => key.length === 33;
const parityOf = (key: Uint8Array): number => (isCompressed(key) ? key[0] : key[64]) & 1;

function isWellFormedKey(key: Uint8Array): boolean {
  if (isCompressed(key)) return (key[0] === Prefix.even || key[0] === Prefix.odd) && isCoordinate(key, X_AT);
  const hasPrefix = key[0] === Prefix.uncompressed || key[0] === Prefix.hybridEven + parityOf(key);
  return key.length === 65 && hasPrefix && isCoordinate(key, X_AT) && isCoordinate(key, Y_AT);
}

/** A key that spells out its y equals its compressed form, unless that y is wrong. */
function readKeys(curve: Curve, keys: readonly Uint8Array[]): CompressedKeys & { hasWrongY: boolean[] } {
  const { field } = curve;
  const x = field.read(keys, X_AT);
  const ySquared = curve.ySquaredAt(x);
  const hasWrongY = keys.map(
    (key, i) => !isCompressed(key) && !field.equal(field.square(field.read([key], Y_AT)).at(0), ySquared.at(i)),
  );
  return { x, ySquared, parities: keys.map(parityOf), hasWrongY };
}

/** A signature (r, s) of z by Q is valid if the x of (z/s)·G + (r/s)·Q is r modulo N. */
export const ecdsa: Scheme<'ecdsa'> = {
  kind: 'ecdsa',
  groupSize: 128,

  isWellFormed: ([signature, digest, key]) =>
    signature.length === 64 &&
    digest.length === 32 &&
    [0, S_AT].every((at) => isScalar(signature, at) && !isZero(signature, at)) &&
    isWellFormedKey(key),

  verify(multiplier, checks) {
    const { curve } = multiplier;
    const { field, scalars } = curve;
    const signatures = checks.map(([signature]) => signature);
    const keys = readKeys(
      curve,
      checks.map(([, , key]) => key),
    );
    const z = scalars.read(checks.map(([, digest]) => digest));
    const r = scalars.read(signatures);
    const w = scalars.invert(scalars.read(signatures, S_AT));
    const sums = multiplier.combine(scalars.multiply(z, w), scalars.multiply(r, w), keys, r);

    const rPlusN = field.add(r, field.repeat(curve.order, r.length));
    const matches = (x: number, i: number): boolean =>
      field.equal(x, r.at(i)) || (isCoordinateAfterAddingN(signatures[i]) && field.equal(x, rPlusN.at(i)));
    return sums.map((sum, i) => sum !== INFINITY && !keys.hasWrongY[i] && matches(xOf(sum), i));
  },
};
