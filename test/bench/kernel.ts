// Times signature checks on one thread, from the key's bytes to the verdict. Runs in a worker and under Node.
import * as tiny from 'tiny-secp256k1';
import { hash256, hashBackend } from '../../core/crypto/hashes.ts';
import { fastVerifier, SignatureBatch, signatureBackend } from '../../core/crypto/signatures.ts';

/** About what a script worker is given at once. */
const BATCH_SIZE = 1024;
/** Checks that are made one at a time take longer, so fewer are timed. */
const SINGLES = 64;
const FULL_ROUNDS = 20;
const WARM_UP_ROUNDS = 2;

const SCHEMES = {
  ecdsa: {
    sign: (digest, secret) => [tiny.sign(digest, secret), digest, tiny.pointFromScalar(secret)],
    baseline: (signature, digest, key) => tiny.verify(digest, key, signature),
  },
  schnorr: {
    sign: (digest, secret) => [tiny.signSchnorr(digest, secret, digest), digest, tiny.xOnlyPointFromScalar(secret)],
    baseline: (signature, digest, key) => tiny.verifySchnorr(digest, key, signature),
  },
};

function timeMs(work) {
  const start = performance.now();
  work();
  return performance.now() - start;
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

function measureScheme(name, rounds) {
  const { sign, baseline } = SCHEMES[name];
  let seed = new TextEncoder().encode(name);
  const next = () => (seed = hash256(seed));
  const checks = Array.from({ length: BATCH_SIZE }, () => sign(next(), next()));

  function microseconds(some, verifyAll) {
    const ms = timeMs(() => {
      if (!verifyAll(some)) throw new Error(`A valid ${name} signature was refused.`);
    });
    return (1000 * ms) / some.length;
  }
  const batch = new SignatureBatch();
  const inBatch = (some) => some.every((args) => batch[name](...args)) && batch.verify().length === 0;
  const oneByOne = (verify) => (some) => some.every((args) => verify(...args));

  // The three take turns, so that a change in the machine's load falls on them alike.
  const samples = Array.from({ length: WARM_UP_ROUNDS + rounds }, (_, round) => {
    const singles = checks.slice((round * SINGLES) % BATCH_SIZE).slice(0, SINGLES);
    return {
      batched: microseconds(checks, inBatch),
      single: microseconds(singles, oneByOne(fastVerifier[name])),
      tiny: microseconds(singles, oneByOne(baseline)),
    };
  }).slice(WARM_UP_ROUNDS);
  return Object.fromEntries(Object.keys(samples[0]).map((way) => [way, median(samples.map((sample) => sample[way]))]));
}

/** `ecdsa` and `schnorr` each give `batched`, `single` and `tiny`: the median microseconds for one check. */
export async function measureKernel(scale = 1) {
  const [hashStartMs, curveStartMs] = [hashBackend, signatureBackend].map(timeMs);
  const rounds = Math.max(3, Math.round(FULL_ROUNDS * scale));
  return {
    backend: signatureBackend().name,
    hashStartMs,
    curveStartMs,
    batchSize: BATCH_SIZE,
    ecdsa: measureScheme('ecdsa', rounds),
    schnorr: measureScheme('schnorr', rounds),
  };
}
