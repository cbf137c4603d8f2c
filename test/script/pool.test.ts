import { afterEach, describe, expect, it, vi } from 'vitest';
import { Multiplier } from '../../core/crypto/curve/multiply.ts';
import { referenceVerifier, SignatureBatch, signatureBackend } from '../../core/crypto/signatures.ts';
import { publicKeyOf } from '../../core/crypto/signing.ts';
import { RecentLog } from '../../core/log.ts';
import { runBatch } from '../../core/script/batch.ts';
import { refusedInputs } from '../../core/script/deferred.ts';
import { MANDATORY_FLAGS, ScriptFlag } from '../../core/script/flags.ts';
import { verifySpend } from '../../core/script/input.ts';
import { inlineScriptPool, loggingTo } from '../../core/script/pool.ts';
import { SignatureHasher } from '../../core/script/sighash.ts';
import { multisig, p2tr, p2wpkh, p2wsh, signTransaction } from '../../core/script/sign.ts';
import { Spend } from '../../core/script/spend.ts';
import { verifyTransaction } from '../../core/script/verify.ts';
import { EMPTY, toHex } from '../../core/wire/bytes.ts';
import { displayHash } from '../../core/wire/ids.ts';
import { Transaction } from '../../core/wire/transaction.ts';
import { checkScripts } from '../support/scripts.ts';
import { asm, outpoint, secretKey } from './notation.ts';

const check = (jobs, pool = inlineScriptPool) => checkScripts(pool, jobs, MANDATORY_FLAGS);

function trivialJob(inputCount, failing = []) {
  const inputs = Array.from({ length: inputCount }, (_, index) => ({ outpoint: outpoint(index) }));
  const spent = inputs.map((_, index) => ({ value: 0, script: asm(failing.includes(index) ? 'RETURN' : '1') }));
  return { tx: Transaction.from({ inputs, outputs: [] }), spent };
}

function signedJob(...signers) {
  const inputs = signers.map((signer, index) => ({ outpoint: outpoint(index), value: 5, signer }));
  return { tx: signTransaction({ inputs, outputs: [] }), spent: signers.map(({ script }) => ({ value: 5, script })) };
}

/** Later batches answer first. */
function reversingPool(size) {
  const batches = [];
  const run = (batch) => new Promise((done) => setTimeout(() => done(runBatch(batch)), 40 - 4 * batches.push(batch)));
  return { size, batches, run };
}

afterEach(() => vi.restoreAllMocks());

describe('checkScripts', () => {
  it('sends nothing for no inputs, and one batch for a few', async () => {
    const pool = reversingPool(8);
    expect(await check([], pool)).toBeUndefined();
    expect(await check([trivialJob(3), trivialJob(2)], pool)).toBeUndefined();
    expect(pool.batches).toHaveLength(1);
  });

  it('shares one large transaction among the workers, and misses no input at a cut', async () => {
    for (const input of [0, 99, 100, 199, 200, 399]) {
      const pool = reversingPool(4);
      expect(await check([trivialJob(400, [input])], pool)).toEqual({ job: 0, input, error: 'OP_RETURN' });
      expect(pool.batches).toHaveLength(4);
    }
  });

  it('does not copy megabytes of spent scripts for every worker', async () => {
    const { tx, spent } = trivialJob(1000);
    const pool = reversingPool(4);
    const jobs = [{ tx, spent: spent.fill({ value: 0, script: new Uint8Array(10_000).fill(0x6a) }) }, trivialJob(1)];
    expect(await check(jobs, pool)).toEqual({ job: 0, input: 0, error: 'OP_RETURN' });
    expect(pool.batches.map(({ length }) => Math.round(length / 1e6))).toEqual([10, 0]);
  });

  it('reports the first failure in block order, whichever is found first', async () => {
    const jobs = [trivialJob(70), trivialJob(90, [80, 85]), trivialJob(200, [0, 199])];
    expect(await check(jobs, reversingPool(4))).toEqual({ job: 1, input: 80, error: 'OP_RETURN' });
  });

  it('puts a wrong signature before a later failure that needs no curve', async () => {
    const job = signedJob(p2wpkh(secretKey(1)), p2wpkh(secretKey(2)));
    job.spent[1].value++;
    expect(await check([job, trivialJob(1, [0])])).toEqual({ job: 0, input: 1, error: 'EVAL_FALSE' });
  });

  it('has copied its jobs by the time it returns', async () => {
    const job = signedJob(p2tr(secretKey(1)));
    const result = check([job], reversingPool(1));
    job.tx.source.fill(0);
    job.spent[0].script.fill(0);
    expect(await result).toBeUndefined();
  });

  it("rejects with a pool's fault, and never makes a verdict of it", async () => {
    await expect(
      check([trivialJob(1, [0])], { size: 1, run: () => Promise.reject(new Error('died')) }),
    ).rejects.toThrow('died');
  });

  it('lets noble overrule a kernel that refuses a good signature, and says so in the log of the node', async () => {
    const { verify } = SignatureBatch.prototype;
    vi.spyOn(SignatureBatch.prototype, 'verify').mockImplementation(function () {
      const all = [...Array(this.size).keys()];
      verify.call(this);
      return all;
    });
    const log = new RecentLog(Date);
    const job = signedJob(p2wpkh(secretKey(1)), p2tr(secretKey(2)));
    expect(await check([job], loggingTo(log, inlineScriptPool))).toBeUndefined();
    expect(log.lines.map(({ message }) => message)).toEqual(
      [0, 1].map((input) => expect.stringContaining(`input ${input} of transaction ${displayHash(job.tx.txid)}`)),
    );
  });
});

describe('deferred checks', () => {
  const secrets = Array.from({ length: 8 }, (_, index) => secretKey(index + 1));
  const keys = secrets.map((secret) => publicKeyOf(secret));

  it.each([
    [3, [0, 1]],
    [3, [0, 2]],
    [3, [1, 2]],
    [2, [0, 1]],
    [5, [0, 2, 3]],
  ])('cost %i keys signed by %j one multiplication for each signature', async (count, signers) => {
    const job = signedJob(
      p2wsh(
        multisig(
          signers.length,
          keys.slice(0, count),
          signers.map((at) => secrets[at]),
        ),
      ),
    );
    signatureBackend();
    const terms = vi.spyOn(Multiplier.prototype, 'terms');
    expect(await check([job])).toBeUndefined();
    expect(terms.mock.calls.map(([u]) => u.length)).toEqual([signers.length]);
  });

  it('give the verdict of an exact run for every way to sign with up to three of four keys, of which two are one', () => {
    const order = [0, 1, 1, 2];
    const lists = (length) =>
      length === 0 ? [[]] : lists(length - 1).flatMap((list) => [0, 1, 2, 3].map((at) => [...list, at]));
    const signers = [0, 1, 2, 3].flatMap(lists).map((list) =>
      p2wsh({
        script: asm(`${list.length} ${order.map((at) => `0x21${toHex(keys[at])}`).join(' ')} 4 CHECKMULTISIG`),
        satisfy: (sign) => [EMPTY, ...list.map((at) => sign(secrets[at]))],
      }),
    );
    const { tx, spent } = signedJob(...signers);
    const hasher = new SignatureHasher(tx, spent);
    const inputs = signers.map((_, index) => ({ hasher, index }));
    const exact = inputs.filter(({ index }) =>
      verifySpend(new Spend(hasher, index, MANDATORY_FLAGS, referenceVerifier)),
    );
    expect(inputs.length - exact.length).toBe(1 + 3 + 4 + 3);
    expect(refusedInputs(inputs, MANDATORY_FLAGS).map(({ index }) => index)).toEqual(exact.map(({ index }) => index));
  });

  it('refuse a multisig whose search runs out of keys, and name the error of an exact run', async () => {
    const { script } = multisig(2, keys, []);
    const signedBy = (...signers) => signedJob(p2wsh({ script, satisfy: (sign) => [EMPTY, ...signers.map(sign)] }));
    expect(await check([signedBy(secrets[1], secrets[4])])).toBeUndefined();
    expect(await check([signedBy(secrets[4], secrets[1])])).toEqual({ job: 0, input: 0, error: 'EVAL_FALSE' });
  });

  it('mind a badly written key only if the search comes to it', () => {
    const script = asm(`1 0x21${toHex(keys[0])} 0x0105 0x21${toHex(keys[1])} 0x21${toHex(keys[2])} 4 CHECKMULTISIG`);
    const verdictWith = (secret) => {
      const { tx, spent } = signedJob(p2wsh({ script, satisfy: (sign) => [EMPTY, sign(secret)] }));
      return verifyTransaction(tx, spent, MANDATORY_FLAGS | ScriptFlag.STRICTENC)?.error;
    };
    expect([secrets[1], secrets[0]].map(verdictWith)).toEqual([undefined, 'PUBKEYTYPE']);
  });

  it('give the exact verdict to a script that needs a check to be false', async () => {
    const script = asm(`0x21${toHex(keys[0])} CHECKSIG NOT`);
    const signedBy = (secret) => signedJob(p2wsh({ script, satisfy: (sign) => [sign(secret)] }));
    expect(await check([signedBy(secrets[1])])).toBeUndefined();
    expect(await check([signedBy(secrets[0])])).toEqual({ job: 0, input: 0, error: 'EVAL_FALSE' });
  });
});
