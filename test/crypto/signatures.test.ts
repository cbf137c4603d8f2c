import { afterEach, describe, expect, it, vi } from 'vitest';
import { MIN_BUSY } from '../../core/crypto/curve/ecdsa.ts';
import { SignatureKernel } from '../../core/crypto/curve/kernel.ts';
import { Multiplier } from '../../core/crypto/curve/multiply.ts';
import { instantiateCurveModule } from '../../core/crypto/generator/curve-module.ts';
import { fastVerifier, referenceVerifier, SignatureBatch, signatureBackend } from '../../core/crypto/signatures.ts';
import { runCheck } from '../../core/crypto/verifier.ts';
import { fromHex } from '../../core/wire/bytes.ts';
import { describeShared } from '../support/describe-shared.ts';
import { readJson, readText } from '../support/shared.ts';
import { CONSTRUCTED, corrupt, randomCheck, shiftS } from './cases.ts';
import { randomSource } from './numbers.ts';

const KINDS = ['ecdsa', 'schnorr', 'tweak'];
const random = randomSource(1);
const some = (kind, length) => Array.from({ length }, () => randomCheck(kind, random));
const VALID = Object.fromEntries(KINDS.map((kind) => [kind, some(kind, 41)]));

const defaultBackend = signatureBackend();
vi.spyOn(WebAssembly, 'validate').mockReturnValue(false);
const unfusedKernel = new SignatureKernel();
vi.restoreAllMocks();

/** Copies of a check that share no array, so that each takes its own work. */
const copies = (check, length) => Array.from({ length }, () => structuredClone(check));

const failingIndexes = (checks) => [...checks.keys()].filter((index) => !checks[index].holds);

function failuresInBatch(checks) {
  const batch = new SignatureBatch();
  for (const check of checks) runCheck(batch, check);
  return batch.verify();
}

/** noble; the kernel alone, without multiply-adds, and with each check in each lane; and with and without busy keys. */
function expectVerdicts(checks) {
  const expected = checks.map((check) => check.holds);
  expect(checks.map((check) => runCheck(referenceVerifier, check))).toEqual(expected);
  expect(checks.map((check) => runCheck(fastVerifier, check))).toEqual(expected);
  expect(unfusedKernel.verify(checks)).toEqual(expected);
  for (const batch of [checks, [...KINDS.map((kind) => VALID[kind][0]), ...checks]])
    expect(failuresInBatch(batch)).toEqual(failingIndexes(batch));
  const ecdsa = checks.filter(({ kind }) => kind === 'ecdsa');
  const busy = ecdsa.flatMap((check) => copies(check, MIN_BUSY));
  expect(failuresInBatch(busy)).toEqual(failingIndexes(busy));
  while (ecdsa.length > 0) {
    const few = ecdsa.splice(0, MIN_BUSY - 1);
    expect(failuresInBatch(few)).toEqual(failingIndexes(few));
  }
}

afterEach(() => vi.restoreAllMocks());

describe('signature checks', () => {
  it('are made by the kernel', () => expect(defaultBackend).toEqual({ name: 'kernel' }));

  it('use fused multiply-adds where the engine has them', () =>
    expect(instantiateCurveModule(1000).isFused).toBe(true));

  it.each(Object.keys(CONSTRUCTED))('agree with noble on %s', (name) => expectVerdicts(CONSTRUCTED[name]()));

  // On the curve's twist, its multiples by 3, 6 and so on are infinity. Which are used depends on a Schnorr signature.
  it.each([
    ['ecdsa', Uint8Array.of(2, ...new Uint8Array(32))],
    ['ecdsa', Uint8Array.of(3, ...new Uint8Array(32))],
    ['schnorr', new Uint8Array(32)],
  ])('refuse every %s signature for a key with x = 0, which has order 3', (kind, key) => {
    expectVerdicts(VALID[kind].map(({ args }) => ({ kind, args: [args[0], args[1], key], holds: false })));
  });

  it.each(KINDS)('agree with noble on random %s checks, whole and with one bit flipped', (kind) => {
    expectVerdicts(VALID[kind].flatMap((check) => [check, corrupt(check, random), corrupt(check, random)]));
  });
});

describe('a signature batch', () => {
  it.each(KINDS)('finds one bad %s check at every position', (kind) => {
    VALID[kind].forEach((check, index) => {
      expect(failuresInBatch(VALID[kind].with(index, corrupt(check, random)))).toEqual([index]);
    });
  });

  it('numbers its failures across kinds and groups', () => {
    const checks = Array.from({ length: 3500 }, () => random.pick(VALID[random.pick(KINDS)]));
    const mixed = checks.map((check) => (random.below(100) === 0 ? corrupt(check, random) : check));
    expect(failuresInBatch(mixed)).toEqual(failingIndexes(mixed));
  });

  it.each([24, 41, 100, 300, 1100])('settles %i valid Schnorr signatures without checking any alone', (length) => {
    const checkAlone = vi.spyOn(Multiplier.prototype, 'terms');
    expect(failuresInBatch(Array.from({ length }, (_, i) => VALID.schnorr[i % 41]))).toEqual([]);
    expect(failuresInBatch(Array(length).fill(VALID.schnorr[0]))).toEqual([]);
    expect(checkAlone).not.toHaveBeenCalled();
  });

  it('gives tables to a busy key, however its checks are scattered, and not to one that only begins alike', () => {
    const busy = CONSTRUCTED['a doubling inside an addition']()[0];
    const [signature, digest, key] = busy.args;
    const alike = { kind: 'ecdsa', args: [signature, digest, key.with(32, key[32] ^ 1)], holds: false };
    const checks = VALID.ecdsa.flatMap((check) => [check, ...copies(busy, 1), shiftS(busy, 1n)]);
    const withTables = vi.spyOn(Multiplier.prototype, 'combineWithOne');
    expect(failuresInBatch(checks)).toEqual(failingIndexes(checks));
    expect(withTables.mock.calls.map(([u]) => u.length)).toEqual([82]);
    expect(failuresInBatch([...copies(busy, 20), alike])).toEqual([20]);
    expect(failuresInBatch([alike, ...copies(busy, 20)])).toEqual([0]);
  });

  it('works once for a signature, however many keys are tried on it, even if they are all one busy key', () => {
    const [first, ...others] = VALID.ecdsa;
    const onKeyOf = (other) => ({ ...first, args: first.args.with(2, other.args[2]), holds: other === first });
    const [terms, withTables] = ['terms', 'combineWithOne'].map((way) => vi.spyOn(Multiplier.prototype, way));
    for (const checks of [[...others, first].map(onKeyOf), Array(20).fill(first).map(onKeyOf)])
      expect(failuresInBatch(checks)).toEqual(failingIndexes(checks));
    expect(terms.mock.calls.map(([u]) => u.length)).toEqual([1, 1]);
    expect(withTables).not.toHaveBeenCalled();
  });

  it('has room for the largest group of signatures that each have two nonces', () => {
    const [check] = CONSTRUCTED['an x that is r + n, below p']();
    const checks = Array.from({ length: 128 }, (_, i) => shiftS(check, BigInt(i + 1)));
    const keyed = checks.map(({ kind, args }, i) => ({ kind, args: args.with(2, VALID.ecdsa[i % 41].args[2]) }));
    expect(failuresInBatch(keyed.with(127, check))).toEqual([...Array(127).keys()]);
  });

  it('has room to check its largest group of Schnorr signatures one by one', () => {
    const checks = Array.from({ length: 511 }, (_, i) => VALID.schnorr[i % 41]);
    expect(failuresInBatch([...checks, shiftS(checks[0], 1n)])).toEqual([511]);
  });

  it('has room for the largest group of one busy key', () => {
    const checks = Array.from({ length: 128 }, (_, i) => shiftS(VALID.ecdsa[0], BigInt(i + 1)));
    expect(failuresInBatch(checks.with(127, VALID.ecdsa[0]))).toEqual([...Array(127).keys()]);
  });

  it('is not fooled by Schnorr errors that cancel out', () => {
    const [first, second, ...rest] = VALID.schnorr;
    expect(failuresInBatch([shiftS(first, 1n), shiftS(second, -1n), ...rest])).toEqual([0, 1]);
    expect(failuresInBatch([...rest, shiftS(first, 5n), shiftS(first, -5n)])).toEqual([39, 40]);
  });

  it('finds each constructed bad Schnorr signature among good ones', () => {
    const constructed = ['a sum at infinity', 'keys that are not on the curve', 'Schnorr nonces of either parity'];
    for (const check of constructed.flatMap((name) => CONSTRUCTED[name]()).filter(({ kind }) => kind === 'schnorr'))
      expect(failuresInBatch([check, ...VALID.schnorr])).toEqual(check.holds ? [] : [0]);
  });

  it('answers true until it is verified, and is empty afterwards', () => {
    const batch = new SignatureBatch();
    expect(runCheck(batch, shiftS(VALID.ecdsa[0], 1n))).toBe(true);
    expect([batch.size, batch.verify(), batch.size, batch.verify()]).toEqual([1, [0], 0, []]);
  });
});

describeShared('published vectors', () => {
  it('gives the verdict of every BIP340 vector, alone and in a batch', () => {
    const rows = readText('vectors/bip340_test_vectors.csv').trim().split(/\r?\n/).slice(1);
    const checks = rows.map((row) => {
      const [, , key, , message, signature, verdict] = row.split(',');
      return { kind: 'schnorr', args: [signature, message, key].map((hex) => fromHex(hex)), holds: verdict === 'TRUE' };
    });
    expect(checks).toHaveLength(19);
    expectVerdicts(checks);
    for (const check of checks) expect(failuresInBatch([check, ...VALID.schnorr])).toEqual(check.holds ? [] : [0]);
  });

  it('accepts each tweaked key of BIP341 with exactly one parity', () => {
    const { scriptPubKey: vectors } = readJson('vectors/bip341_wallet_vectors.json');
    expect(vectors).toHaveLength(7);
    for (const { given, intermediary } of vectors) {
      const [output, internal, tweak] = [intermediary.tweakedPubkey, given.internalPubkey, intermediary.tweak];
      const holds = (parity) => fastVerifier.tweak(fromHex(output), parity, fromHex(internal), fromHex(tweak));
      expect([0, 1].filter(holds)).toHaveLength(1);
    }
  });
});
