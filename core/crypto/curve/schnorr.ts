import { concatBytes } from '@noble/hashes/utils.js';
import { taggedHasher } from '../hashes.ts';
import { randomBytes } from '../random.ts';
import { sumOfMultiples, type Multiple } from './buckets.ts';
import { liftX } from './lift.ts';
import type { Multiplier } from './multiply.ts';
import { INFINITY, type Point } from './points.ts';
import { isCoordinate, isScalar, isXOnlyKey } from './ranges.ts';
import type { Scheme } from './scheme.ts';
import type { NumberArray } from './workspace.ts';

const S_AT = 32;
const EVEN = 0;
/** From this many signatures on, one equation for all is faster than one for each. */
export const MIN_TOGETHER = 20;
const WEIGHT_SIZE = 16;

const challengeHash = taggedHasher('BIP0340/challenge');

/** The numbers in s·G = R + e·P, where R and P have an even y and these x. */
interface Equations {
  readonly s: NumberArray;
  readonly r: NumberArray;
  readonly e: NumberArray;
  readonly keyX: NumberArray;
}

function verifyEach(multiplier: Multiplier, { s, r, e, keyX }: Equations): boolean[] {
  const { curve } = multiplier;
  const { uG, vQ } = multiplier.terms(s, curve.scalars.negate(e), keyX, r);
  const sums = curve.adder.run(curve.adder.addEach(uG, vQ));
  return sums.map((sum, i) => curve.points.isAt(sum, r.at(i), EVEN));
}

/**
 * BIP340's batch verification: the sum of all the equations, each times a secret random weight of 128 bits. If any is
 * false, the sum holds with a chance of 2^-128. The answer "no" settles nothing.
 */
function allHold(multiplier: Multiplier, { s, r, e, keyX }: Equations): boolean {
  const { curve } = multiplier;
  const { scalars, field, adder } = curve;
  const [nonces, keys] = [liftX(curve, r), liftX(curve, keyX)];
  if (nonces.includes(INFINITY) || keys.includes(INFINITY)) return false;

  const random = randomBytes(32 * s.length);
  const weights = scalars.read(nonces.map((_, i) => random.subarray(32 * i, 32 * (i + 1)).fill(0, 0, -WEIGHT_SIZE)));
  const [e1, e2] = curve.split(scalars.multiply(weights, e));
  const times = (factors: NumberArray, points: Point[]): Multiple[] =>
    points.map((point, i) => ({ factor: factors.at(i), point }));
  const right = [...times(weights, nonces), ...times(e1, keys), ...times(e2, curve.points.timesLambda(keys))];

  const { X, Y, Z } = sumOfMultiples(curve, right);
  const [left] = adder.run(multiplier.timesG(scalars.total(scalars.multiply(weights, s))));
  if (left === INFINITY || field.isZero(Z.at(0))) return false;
  const { x, y } = curve.points.coordinates([left]);
  const ZZ = field.square(Z);
  return (
    field.equal(X.at(0), field.multiply(x, ZZ).at(0)) &&
    field.equal(Y.at(0), field.multiply(y, field.multiply(ZZ, Z)).at(0))
  );
}

export const schnorr: Scheme<'schnorr'> = {
  kind: 'schnorr',
  groupSize: 512,

  isWellFormed: ([signature, , key]) =>
    signature.length === 64 && isCoordinate(signature) && isScalar(signature, S_AT) && isXOnlyKey(key),

  verify(multiplier, checks) {
    const { field, scalars, workspace } = multiplier.curve;
    const signatures = checks.map(([signature]) => signature);
    const challenges = checks.map(([signature, message, key]) =>
      challengeHash(concatBytes(signature.slice(0, S_AT), key, message)),
    );
    const equations = {
      s: scalars.read(signatures, S_AT),
      r: field.read(signatures),
      e: scalars.read(challenges),
      keyX: field.read(checks.map(([, , key]) => key)),
    };
    const areAllValid = checks.length >= MIN_TOGETHER && workspace.scoped(() => allHold(multiplier, equations));
    return areAllValid ? checks.map(() => true) : verifyEach(multiplier, equations);
  },
};
