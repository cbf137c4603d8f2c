// Inputs that are small on the wire, and could still take gigabytes or minutes. Work is counted here, never timed.
import { afterEach, describe, expect, it, vi } from 'vitest';
import { referenceVerifier, SignatureBatch } from '../../core/crypto/signatures.ts';
import { publicKeyOf, signSchnorr } from '../../core/crypto/signing.ts';
import { refusedInputs } from '../../core/script/deferred.ts';
import { MANDATORY_FLAGS } from '../../core/script/flags.ts';
import { verifySpend } from '../../core/script/input.ts';
import { inlineScriptPool } from '../../core/script/pool.ts';
import { NO_SEPARATOR, SignatureHasher } from '../../core/script/sighash.ts';
import { xOnlyKeyOf } from '../../core/script/sign.ts';
import { Spend } from '../../core/script/spend.ts';
import { verifyTransaction } from '../../core/script/verify.ts';
import { EMPTY, fromHex } from '../../core/wire/bytes.ts';
import { Transaction } from '../../core/wire/transaction.ts';
import { checkScripts } from '../support/scripts.ts';
import { asm, outpoint, pushes, secretKey, singleLeaf, spendOf, tapscriptSpend } from './notation.ts';

const SECRET = secretKey(2);
const check = (job) => checkScripts(inlineScriptPool, [job], MANDATORY_FLAGS);

afterEach(() => vi.restoreAllMocks());

describe('a transaction whose spent scripts make a hundred signature checks each', () => {
  /** Strict DER with an r of zero, which is false at no cost. */
  const scriptSig = pushes(fromHex('300602010002010103'), publicKeyOf(SECRET));
  const busy = { value: 0, script: asm(`${'2DUP CHECKSIGVERIFY '.repeat(99)} CHECKSIG`) };

  it('never has all of them queued at once, and loses no verdict for that', () => {
    const sizes = [];
    const { verify } = SignatureBatch.prototype;
    vi.spyOn(SignatureBatch.prototype, 'verify').mockImplementation(function () {
      sizes.push(this.size);
      return verify.call(this);
    });
    const spent = Array.from({ length: 300 }, (_, index) => (index % 3 ? { value: 0, script: asm('1') } : busy));
    const tx = Transaction.from({ inputs: spent.map((_, at) => ({ outpoint: outpoint(at), scriptSig })), outputs: [] });
    const hasher = new SignatureHasher(tx, spent);
    const inputs = spent.map((_, index) => ({ hasher, index }));
    expect(refusedInputs(inputs, MANDATORY_FLAGS)).toEqual(inputs.filter(({ index }) => index % 3 === 0));
    expect(sizes).toEqual([4096, 4096, 1808]);
  });
});

describe('a multisig that needs no signature', () => {
  it('leaves nothing in the queue, whose limit counts checks', () => {
    const { tx, spent } = spendOf({ script: asm('0 0 0 1 CHECKMULTISIG') });
    const queue = { verifierFor: vi.fn(), takeOver: vi.fn() };
    const spend = new Spend(new SignatureHasher(tx, spent), 0, MANDATORY_FLAGS, referenceVerifier, undefined, queue);
    expect(verifySpend(spend)).toBeUndefined();
    expect(queue.takeOver).not.toHaveBeenCalled();
  });
});

describe('a transaction with thousands of inputs', () => {
  it.each([2047, 2048, 4999])('has input %i verified', (failing) => {
    const spent = Array(5000)
      .fill({ value: 0, script: asm('1') })
      .with(failing, { value: 0, script: asm('0') });
    const tx = Transaction.from({ inputs: spent.map((_, index) => ({ outpoint: outpoint(index) })), outputs: [] });
    expect(verifyTransaction(tx, spent, MANDATORY_FLAGS)).toEqual({ input: failing, error: 'EVAL_FALSE' });
  });
});

describe('a tapscript that fails after many good signatures', () => {
  it('has only the bad one checked again by noble, which is far slower', async () => {
    const script = asm(`${'2DUP CHECKSIGVERIFY '.repeat(30)} NIP CHECKSIG`);
    const { tx, spent } = tapscriptSpend(script);
    const place = { leafHash: singleLeaf(script).leaves[0].hash, separatorPosition: NO_SEPARATOR };
    const good = signSchnorr(new SignatureHasher(tx, spent).taproot(0, 0, undefined, place), SECRET);
    const padded = tapscriptSpend(script, [
      ...Array(3).fill(new Uint8Array(520)),
      good.toReversed(),
      good,
      xOnlyKeyOf(SECRET),
    ]);
    const slow = vi.spyOn(referenceVerifier, 'schnorr');
    expect(await check(padded)).toEqual({ job: 0, input: 0, error: 'SCHNORR_SIG' });
    expect(slow).toHaveBeenCalledTimes(1);
  });
});

describe('a witness of empty items', () => {
  it('takes no object for each, since a block has room for four million', () => {
    const { witness } = spendOf({ script: EMPTY, witness: Array(1000).fill(EMPTY) }).tx.inputs[0];
    expect([witness.length, new Set(witness).size]).toEqual([1000, 1]);
  });
});
