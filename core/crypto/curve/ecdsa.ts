import type { Check } from '../verifier.ts';
import { together } from './adder.ts';
import type { Curve } from './curve.ts';
import { liftX } from './lift.ts';
import type { Multiplier } from './multiply.ts';
import { INFINITY, negate, type Point, xOf } from './points.ts';
import { isCoordinate, isCoordinateAfterAddingN, isScalar, isZero } from './ranges.ts';
import type { Errand, Scheme } from './scheme.ts';
import type { NumberArray } from './workspace.ts';

type Args = Check<'ecdsa'>['args'];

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

/** Whether `key`, whose x is at that address, spells this point. */
function spells({ field, points }: Curve, key: Uint8Array, x: number, point: Point): boolean {
  if (!points.isAt(point, x, parityOf(key))) return false;
  return isCompressed(key) || field.equal(points.coordinates([point]).y.at(0), field.read([key], Y_AT).at(0));
}

/** Whether two checks differ in their key at most. It goes by identity, which affects only the speed. */
const areOfOneSignature = (a: Args, b: Args | undefined): boolean => a[0] === b?.[0] && a[1] === b[1];

/** Whether these are enough checks of one key, each with a signature of its own. */
const isBusy = (checks: readonly Args[]): boolean =>
  checks.length >= MIN_BUSY &&
  checks.every(
    ({ 2: key }) => key.length === checks[0][2].length && key.every((byte, at) => byte === checks[0][2][at]),
  ) &&
  !checks.some((args, at) => areOfOneSignature(args, checks[at + 1]));

function readNumbers({ scalars }: Curve, checks: readonly Args[]): Record<'r' | 's' | 'z', NumberArray> {
  const signatures = checks.map((args) => args[0]);
  return {
    r: scalars.read(signatures),
    s: scalars.read(signatures, S_AT),
    z: scalars.read(checks.map((args) => args[1])),
  };
}

/** Checks that all have one key, by the definition. */
function verifyBusy(multiplier: Multiplier, checks: readonly Args[]): boolean[] {
  const { curve } = multiplier;
  const { field, scalars } = curve;
  const key = checks[0][2];
  const keyX = field.read([key], X_AT);
  const point = liftX(curve, keyX)
    .flatMap((even) => [even, negate(even)])
    .find((each) => spells(curve, key, keyX.at(0), each));
  if (point === undefined) return checks.map(() => false);

  const { r, s, z } = readNumbers(curve, checks);
  const w = scalars.invert(s);
  const sums = multiplier.combineWithOne(scalars.multiply(z, w), scalars.multiply(r, w), point);
  const rPlusN = field.add(r, field.repeat(curve.order, r.length));
  const matches = (x: number, i: number): boolean =>
    field.equal(x, r.at(i)) || (isCoordinateAfterAddingN(checks[i][0]) && field.equal(x, rPlusN.at(i)));
  return sums.map((sum, i) => sum !== INFINITY && matches(xOf(sum), i));
}

/** An x that the point R of a signature can have: r, or for a very small r, also r + N. */
interface Nonce {
  readonly addsN: boolean;
  /** The checks of that signature. */
  readonly start: number;
  readonly end: number;
}

function noncesOf(checks: readonly Args[]): Nonce[] {
  const nonces: Nonce[] = [];
  for (let start = 0, end = 0; start < checks.length; start = end) {
    while (areOfOneSignature(checks[start], checks[end])) end++;
    nonces.push({ addsN: false, start, end });
    if (isCoordinateAfterAddingN(checks[start][0])) nonces.push({ addsN: true, start, end });
  }
  return nonces;
}

/**
 * Solves the definition for the key: Q = (s/r)·R − (z/r)·G, for either R with each x. That costs the same, and answers
 * for all the keys that a multisig script may try on one signature.
 */
function verifyByRecovery(multiplier: Multiplier, checks: readonly Args[]): boolean[] {
  const { curve } = multiplier;
  const { field, scalars, adder } = curve;
  const keyX = field.read(
    checks.map((args) => args[2]),
    X_AT,
  );
  const nonces = noncesOf(checks);
  const { r, s, z } = readNumbers(
    curve,
    nonces.map(({ start }) => checks[start]),
  );
  const x = field.add(
    r,
    field.collect(nonces.length, (at) => (nonces[at].addsN ? curve.order : field.zero)),
  );
  const w = scalars.invert(r);
  const likelyX = field.collect(nonces.length, (at) => keyX.at(nonces[at].start));
  const { uG, vQ: vR } = multiplier.terms(scalars.multiply(z, w), scalars.multiply(s, w), x, likelyX);
  const lessUG = uG.map(negate);
  const signers = adder.run(together([vR, vR.map(negate)].map((points) => adder.addEach(points, lessUG))));

  const verdicts = checks.map(() => false);
  nonces.forEach(({ start, end }, at) => {
    for (let i = start; i < end; i++)
      for (const each of signers) verdicts[i] ||= spells(curve, checks[i][2], keyX.at(i), each[at]);
  });
  return verdicts;
}

/** A signature (r, s) of z by Q is valid if the x of R = (z/s)·G + (r/s)·Q is r modulo N. */
export const ecdsa: Scheme<'ecdsa'> = {
  kind: 'ecdsa',
  groupSize: 128,

  isWellFormed: ({ 0: signature, 1: digest, 2: key }) =>
    signature.length === 64 &&
    digest.length === 32 &&
    isNonZeroScalar(signature, 0) &&
    isNonZeroScalar(signature, S_AT) &&
    isWellFormedKey(key),

  /**
   * An errand is a signature, and each busy key has its own set. Keys are told apart by their first bytes, which affects
   * only the speed. A signature with several keys gets no tables: those would take a multiplication for each.
   */
  partition(indexes, argsAt) {
    const errands: Errand[] = [];
    indexes.forEach((index, at) => {
      if (at > 0 && areOfOneSignature(argsAt(index), argsAt(indexes[at - 1]))) errands[errands.length - 1].push(index);
      else errands.push([index]);
    });
    const byKey = new Map<number, Errand[]>();
    for (const errand of errands) {
      const key = argsAt(errand[0])[2];
      const start = errand.length > 1 ? -1 : ((key[0] & 7) << 24) | (key[1] << 16) | (key[2] << 8) | key[3];
      if (!byKey.get(start)?.push(errand)) byKey.set(start, [errand]);
    }
    const sets: Errand[][] = [[]];
    for (const set of byKey.values()) {
      if (set.length >= MIN_BUSY && isBusy(set.flat().map(argsAt))) sets.push(set);
      else for (const errand of set) sets[0].push(errand);
    }
    return sets;
  },

  verify: (multiplier, checks) => (isBusy(checks) ? verifyBusy : verifyByRecovery)(multiplier, checks),
};
