import type { Curve } from './curve.ts';
import { liftX } from './lift.ts';
import type { CompressedKeys, Multiplier } from './multiply.ts';
import { INFINITY, negate, type Point, xOf } from './points.ts';
import { isCoordinate, isCoordinateAfterAddingN, isScalar, isZero } from './ranges.ts';
import type { Scheme } from './scheme.ts';
import type { NumberArray } from './workspace.ts';

const Prefix = { even: 2, odd: 3, uncompressed: 4, hybridEven: 6 };
const [X_AT, Y_AT, S_AT] = [1, 33, 32];
/** From this many checks of one key on, tables of its multiples save more than they cost. */
export const MIN_BUSY = 12;

const isCompressed = (key: Uint8Array): boolean => key.length === 33;
const parityOf = (key: Uint8Array): number => (isCompressed(key) ? key[0] : key[64]) & 1;

const isNonZeroScalar = (bytes: Uint8Array, at: number): boolean => isScalar(bytes, at) && !isZero(bytes, at);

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

const isBusy = (keys: readonly Uint8Array[]): boolean =>
  keys.length >= MIN_BUSY &&
  keys.every((key) => key.length === keys[0].length && key.every((byte, at) => byte === keys[0][at]));

/** u·G + v·Q, where the keys are all the same; or infinity if that key is not on the curve. */
function combineBusy(multiplier: Multiplier, u: NumberArray, v: NumberArray, key: Uint8Array): Point[] {
  const { curve } = multiplier;
  const [even] = liftX(curve, curve.field.read([key], X_AT));
  if (even === INFINITY) return new Array<Point>(u.length).fill(INFINITY);
  return multiplier.combineWithOne(u, v, parityOf(key) === 0 ? even : negate(even));
}

/** A signature (r, s) of z by Q is valid if the x of (z/s)·G + (r/s)·Q is r modulo N. */
export const ecdsa: Scheme<'ecdsa'> = {
  kind: 'ecdsa',
  groupSize: 128,

  isWellFormed: ({ 0: signature, 1: digest, 2: key }) =>
    signature.length === 64 &&
    digest.length === 32 &&
    isNonZeroScalar(signature, 0) &&
    isNonZeroScalar(signature, S_AT) &&
    isWellFormedKey(key),

  /** Each busy key apart, and the rest. Keys are told apart by their first bytes, which affects only the speed. */
  partition(indexes, argsAt) {
    const keyAt = (index: number): Uint8Array => argsAt(index)[2];
    const byKey = new Map<number, number[]>();
    for (const index of indexes) {
      const key = keyAt(index);
      const start = ((key[0] & 7) << 24) | (key[1] << 16) | (key[2] << 8) | key[3];
      if (!byKey.get(start)?.push(index)) byKey.set(start, [index]);
    }
    const sets: number[][] = [[]];
    for (const set of byKey.values()) {
      if (set.length >= MIN_BUSY && isBusy(set.map(keyAt))) sets.push(set);
      else for (const index of set) sets[0].push(index);
    }
    return sets;
  },

  verify(multiplier, checks) {
    const { curve } = multiplier;
    const { field, scalars } = curve;
    const signatures = checks.map((args) => args[0]);
    const keyBytes = checks.map((args) => args[2]);
    const keys = readKeys(curve, keyBytes);
    const z = scalars.read(checks.map((args) => args[1]));
    const r = scalars.read(signatures);
    const w = scalars.invert(scalars.read(signatures, S_AT));
    const [u, v] = [scalars.multiply(z, w), scalars.multiply(r, w)];
    const sums = isBusy(keyBytes) ? combineBusy(multiplier, u, v, keyBytes[0]) : multiplier.combine(u, v, keys, r);

    const rPlusN = field.add(r, field.repeat(curve.order, r.length));
    const matches = (x: number, i: number): boolean =>
      field.equal(x, r.at(i)) || (isCoordinateAfterAddingN(signatures[i]) && field.equal(x, rPlusN.at(i)));
    return sums.map((sum, i) => sum !== INFINITY && !keys.hasWrongY[i] && matches(xOf(sum), i));
  },
};
