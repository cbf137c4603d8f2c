// What a valid transaction costs in a block, beside one exact run of each input. Work is counted here, never timed.
import { afterEach, describe, expect, it, vi } from 'vitest';
import { SignatureKernel } from '../../core/crypto/curve/kernel.ts';
import { Multiplier } from '../../core/crypto/curve/multiply.ts';
import { fastVerifier, referenceVerifier, signatureBackend } from '../../core/crypto/signatures.ts';
import { publicKeyOf, signEcdsa } from '../../core/crypto/signing.ts';
import { HashMemory } from '../../core/crypto/hash/memory.ts';
import { encodeDer } from '../../core/script/encodings.ts';
import { MANDATORY_FLAGS } from '../../core/script/flags.ts';
import { verifySpend } from '../../core/script/input.ts';
import { inlineScriptPool } from '../../core/script/pool.ts';
import { SignatureHasher } from '../../core/script/sighash.ts';
import { multisig, p2tr, p2trScriptPath, p2wsh, signTransaction, xOnlyKeyOf } from '../../core/script/sign.ts';
import { Spend } from '../../core/script/spend.ts';
import { Tokenizer } from '../../core/script/tokenizer.ts';
import { EMPTY, toHex } from '../../core/wire/bytes.ts';
import { Transaction } from '../../core/wire/transaction.ts';
import { checkScripts } from '../support/scripts.ts';
import { asm, outpoint, pushes, secretKey, singleLeaf } from './notation.ts';

const SECRETS = Array.from({ length: 20 }, (_, index) => secretKey(index + 1));
const KEYS = SECRETS.map((secret) => publicKeyOf(secret));
const KEY = `0x21${toHex(KEYS[0])}`;
const STRANGER = secretKey(99);

signatureBackend();
afterEach(() => vi.restoreAllMocks());

/** Every kind of work, counted where it is done. */
async function workOf(run) {
  const work = { operations: 0, bytesHashed: 0, equationsAlone: 0, noble: 0 };
  function count(kind, owner, method, amountOf = (..._args) => 1) {
    const original = owner[method];
    vi.spyOn(owner, method).mockImplementation(function (...args) {
      work[kind] += amountOf(...args);
      return original.apply(this, args);
    });
  }
  count('operations', Tokenizer.prototype, 'next');
  count('bytesHashed', HashMemory.prototype, 'write', (_address, _source, start, end) => end - start);
  for (const way of ['terms', 'combineWithOne']) count('equationsAlone', Multiplier.prototype, way, (u) => u.length);
  for (const kind of ['ecdsa', 'schnorr', 'tweak']) count('noble', referenceVerifier, kind);
  await run();
  vi.restoreAllMocks();
  return work;
}

function jobOf(signers) {
  const inputs = signers.map((signer, index) => ({ outpoint: outpoint(index), value: 5, signer }));
  const tx = signTransaction({ inputs, outputs: [{ value: 1, script: new Uint8Array(2000) }] });
  return { tx, spent: signers.map(({ script }) => ({ value: 5, script })) };
}

/** A legacy script that is given a signature by each of `secrets`. */
const bare = (text, ...secrets) => ({ script: asm(text), satisfy: (sign) => secrets.map(sign) });
const trivial = bare('1');
const FALSE_CHECK = `DUP ${KEY} CHECKSIG DROP `;

/** The last inputs of many are multisig, and each of their signatures has a hash type of its own. */
function manyHashTypes() {
  const { script } = multisig(8, KEYS.slice(0, 16), []);
  const spent = Array.from({ length: 300 }, (_, index) => ({
    value: 5,
    script: index < 298 ? trivial.script : script,
  }));
  const fieldsWith = (scriptSigOf) => ({
    inputs: spent.map((_, index) => ({
      outpoint: outpoint(index),
      scriptSig: index < 298 ? EMPTY : scriptSigOf(index),
    })),
    outputs: [],
  });
  const hasher = new SignatureHasher(Transaction.from(fieldsWith(() => EMPTY)), spent);
  const sign = (index, at) => encodeDer(signEcdsa(hasher.legacy(index, script, 4 + at), SECRETS[2 * at]), 4 + at);
  const scriptSigOf = (index) => pushes(EMPTY, ...Array.from({ length: 8 }, (_, at) => sign(index, at)));
  return { tx: Transaction.from(fieldsWith(scriptSigOf)), spent };
}

function manySchnorr() {
  const script = asm(`${'2DUP CHECKSIGVERIFY '.repeat(2)} CHECKSIG`);
  const leaf = { script, satisfy: (sign) => [sign(SECRETS[0]), xOnlyKeyOf(SECRETS[0])] };
  const others = [p2tr(SECRETS[1]), bare(`${FALSE_CHECK.repeat(8)}`, STRANGER)];
  return jobOf([...Array(7).fill(p2trScriptPath(singleLeaf(script), leaf)), ...others]);
}

const SHAPES = {
  'false checks': () => jobOf([bare(FALSE_CHECK.repeat(40), STRANGER)]),
  'false checks that each have a digest of their own': () =>
    jobOf([bare(`${FALSE_CHECK} CODESEPARATOR `.repeat(40), STRANGER)]),
  'a false check before true ones': () =>
    jobOf([bare(`${KEY} CHECKSIG DROP ${`DUP ${KEY} CHECKSIGVERIFY `.repeat(40)}`, SECRETS[0], STRANGER)]),
  'a false check that skips a costly branch': () =>
    jobOf([bare(`DUP ${KEY} CHECKSIG IF ${`${FALSE_CHECK} CODESEPARATOR `.repeat(40)} ENDIF`, STRANGER)]),
  'false checks around much hashing': () =>
    jobOf([bare(`${FALSE_CHECK.repeat(6)} ${'DUP HASH256 DROP '.repeat(50)}`, STRANGER)]),
  'a multisig that must fail': () => jobOf([bare(`0 SWAP 1 ${`${KEY} `.repeat(20)} 20 CHECKMULTISIG NOT`, STRANGER)]),
  'a multisig whose signer is tried last': () => jobOf(Array(3).fill(multisig(1, KEYS, [SECRETS[0]]))),
  'many wide multisigs whose signer is tried first': () => jobOf(Array(15).fill(multisig(1, KEYS, [SECRETS[19]]))),
  'a multisig with a hash type for each signature': manyHashTypes,
  'a batch of Schnorr signatures beside false checks': manySchnorr,
};

describe('a valid transaction in a block', () => {
  it.each(Object.keys(SHAPES))('takes no more of any work than its exact run, with %s', async (name) => {
    const { tx, spent } = SHAPES[name]();
    const hasher = new SignatureHasher(tx, spent);
    const exact = await workOf(() => {
      for (const index of spent.keys())
        expect(verifySpend(new Spend(hasher, index, MANDATORY_FLAGS, fastVerifier))).toBeUndefined();
    });
    const inBlock = await workOf(async () =>
      expect(await checkScripts(inlineScriptPool, [{ tx, spent }], MANDATORY_FLAGS)).toBeUndefined(),
    );
    expect(Math.min(exact.operations, exact.bytesHashed, exact.equationsAlone)).toBeGreaterThan(0);
    expect(inBlock).toEqual({ ...exact, equationsAlone: expect.any(Number), noble: 0 });
    expect(inBlock.equationsAlone).toBeLessThanOrEqual(exact.equationsAlone);
  });

  it('has its multisig checks made together, however many keys they try', async () => {
    const job = jobOf(Array(5).fill(p2wsh(multisig(2, KEYS.slice(0, 15), [SECRETS[0], SECRETS[7]]))));
    const kernel = vi.spyOn(SignatureKernel.prototype, 'verify');
    expect(await checkScripts(inlineScriptPool, [job], MANDATORY_FLAGS)).toBeUndefined();
    expect(kernel.mock.calls.map(([checks]) => checks.length)).toEqual([5 * 2 * 14]);
  });
});
