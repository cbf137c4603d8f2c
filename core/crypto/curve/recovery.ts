// A signature (r, s) of z by Q is valid if the x of R = (z/s)·G + (r/s)·Q is r modulo N. Here that is solved for the
// key, which costs the same, and answers for all the keys that a multisig may try on one signature.
import type { Check } from '../verifier.ts';
import { together } from './adder.ts';
import type { Curve } from './curve.ts';
import { spells, X_AT } from './keys.ts';
import type { Multiplier } from './multiply.ts';
import { negate } from './points.ts';
import { isCoordinateAfterAddingN } from './ranges.ts';
import type { NumberArray } from './workspace.ts';

export type EcdsaArgs = Check<'ecdsa'>['args'];

export const S_AT = 32;

/** Whether two checks differ in their key at most. It goes by identity, which affects only the speed. */
export const areOfOneSignature = (a: EcdsaArgs, b: EcdsaArgs | undefined): boolean => a[0] === b?.[0] && a[1] === b[1];

export function readNumbers({ scalars }: Curve, checks: readonly EcdsaArgs[]): Record<'r' | 's' | 'z', NumberArray> {
  const [signatures, digests] = [checks.map((args) => args[0]), checks.map((args) => args[1])];
  return { r: scalars.read(signatures), s: scalars.read(signatures, S_AT), z: scalars.read(digests) };
}

/** An x that the R of a signature can have: r, or for a very small r, also r + N. */
interface Nonce {
  readonly addsN: boolean;
  /** The checks of that signature. */
  readonly start: number;
  readonly end: number;
}

function noncesOf(checks: readonly EcdsaArgs[]): Nonce[] {
  const nonces: Nonce[] = [];
  for (let start = 0, end = 0; start < checks.length; start = end) {
    while (areOfOneSignature(checks[start], checks[end])) end++;
    nonces.push({ addsN: false, start, end });
    if (isCoordinateAfterAddingN(checks[start][0])) nonces.push({ addsN: true, start, end });
  }
  return nonces;
}

/** Q = (s/r)·R − (z/r)·G, for either R with each x. */
export function verifyByRecovery(multiplier: Multiplier, checks: readonly EcdsaArgs[]): boolean[] {
  const { curve } = multiplier;
  const { field, scalars, adder } = curve;
  const keys = checks.map((args) => args[2]);
  const keyX = field.read(keys, X_AT);
  const nonces = noncesOf(checks);
  const firstChecks = nonces.map(({ start }) => checks[start]);
  const { r, s, z } = readNumbers(curve, firstChecks);
  const offsets = field.collect(nonces.length, (at) => (nonces[at].addsN ? curve.order : field.zero));
  const likelyX = field.collect(nonces.length, (at) => keyX.at(nonces[at].start));

  const w = scalars.invert(r);
  const [u, v] = [scalars.multiply(z, w), scalars.multiply(s, w)];
  const { uG, vQ: vR } = multiplier.terms(u, v, field.add(r, offsets), likelyX);
  const lessUG = uG.map(negate);
  const signers = adder.run(together([vR, vR.map(negate)].map((points) => adder.addEach(points, lessUG))));

  const verdicts = checks.map(() => false);
  nonces.forEach(({ start, end }, at) => {
    for (let i = start; i < end; i++)
      for (const each of signers) verdicts[i] ||= spells(curve, keys[i], keyX.at(i), each[at]);
  });
  return verdicts;
}
