import { brotliDecompressSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { NETWORKS } from '../../core/consensus/networks.ts';
import { checkTransaction } from '../../core/consensus/transaction-rules.ts';
import { tweakSecretKey } from '../../core/crypto/signing.ts';
import { encodeAddress } from '../../core/script/address.ts';
import { encodeBatch, runBatch } from '../../core/script/batch.ts';
import { MANDATORY_FLAGS, ScriptFlag } from '../../core/script/flags.ts';
import { SignatureHasher } from '../../core/script/sighash.ts';
import { xOnlyKeyOf } from '../../core/script/sign.ts';
import { taprootOutput, tweakOf } from '../../core/script/taproot.ts';
import { verifyTransaction } from '../../core/script/verify.ts';
import { fromHex, toHex } from '../../core/wire/bytes.ts';
import { displayHash, makeOutpoint, parseHash } from '../../core/wire/ids.ts';
import { ByteReader } from '../../core/wire/reader.ts';
import { Transaction, TxOutput } from '../../core/wire/transaction.ts';
import { describeShared } from '../support/describe-shared.ts';
import { readData, readJson } from '../support/shared.ts';
import { ALL_FLAGS, asm, parseFlags, singleLeaf, spendOf, verdict, withInput } from './notation.ts';

const { P2SH, WITNESS, CLEANSTACK } = ScriptFlag;
const EACH_FLAG = Object.values(ScriptFlag);
const RANDOM_FLAGS = fc.sample(fc.noBias(fc.integer({ min: 0, max: ALL_FLAGS })), { seed: 1, numRuns: 1009 });
let drawn = 0;
const randomFlags = () => RANDOM_FLAGS[drawn++ % RANDOM_FLAGS.length];

// CLEANSTACK has a meaning only with WITNESS, and WITNESS only with P2SH.
const trim = (flags) =>
  !(flags & P2SH) ? flags & ~(WITNESS | CLEANSTACK) : flags & WITNESS ? flags : flags & ~CLEANSTACK;
const fill = (flags) => (flags & CLEANSTACK ? flags | WITNESS | P2SH : flags & WITNESS ? flags | P2SH : flags);
const lessOne = (flags) => [...new Set(EACH_FLAG.map((flag) => trim(flags & ~flag)))].filter((less) => less !== flags);
const withOneOrSome = (flags) =>
  new Set([...EACH_FLAG, ...Array.from({ length: 4 }, randomFlags)].map((more) => flags | more));

const batchVerdict = (job, flags) =>
  runBatch(encodeBatch([job], [{ job: 0, start: 0, end: 1 }], flags), { warn: expect.fail })?.error ?? 'OK';

/** The vectors without their comment rows. */
const casesOf = (name) => readJson(`vectors/${name}.json`).filter((row) => row.length > 1);

function scriptCase(row) {
  const [extra, scriptSig, scriptPubKey, flags, expected] = Array.isArray(row[0]) ? row : [[0], ...row];
  const witness = [];
  let taproot;
  for (const item of extra.slice(0, -1)) {
    if (item === '#CONTROLBLOCK#') witness.push((taproot = singleLeaf(witness.at(-1))).leaves[0].controlBlock);
    else witness.push(item.startsWith('#SCRIPT#') ? asm(item.replace('#SCRIPT#', '')) : fromHex(item));
  }
  const script = scriptPubKey.includes('#TAPROOTOUTPUT#') ? taproot.script : asm(scriptPubKey);
  const job = spendOf({ script, scriptSig: asm(scriptSig), witness, value: Math.round(extra.at(-1) * 1e8) });
  return { job, flags: fill(parseFlags(flags)), expected, name: JSON.stringify(row).slice(0, 300) };
}

function transactionCase([prevouts, hex, flags]) {
  const coins = new Map(
    prevouts.map(([txid, index, script, value = 0]) => [
      toHex(makeOutpoint(parseHash(txid), index)),
      { value, script: asm(script) },
    ]),
  );
  const tx = Transaction.decode(fromHex(hex));
  const spent = tx.inputs.map(({ outpoint }) => coins.get(toHex(outpoint)));
  return { tx, flags, passes: (under) => !verifyTransaction(tx, spent, under), name: hex.slice(0, 300) };
}

describeShared("Bitcoin Core's script vectors", () => {
  it('give each script the exact error, alone and in a batch', () => {
    const cases = casesOf('script_tests').map(scriptCase);
    expect(cases.length).toBeGreaterThan(1200);
    for (const { job, flags, expected, name } of cases) {
      expect([verdict(job, flags), batchVerdict(job, flags)], name).toEqual([expected, expected]);
    }
  });

  it('keep a valid script valid under fewer flags, and an invalid one invalid under more', () => {
    for (const { job, flags, expected, name } of casesOf('script_tests').map(scriptCase)) {
      const others = Array.from({ length: 4 }, randomFlags);
      const changed = others.map((other) => (expected === 'OK' ? trim(flags & ~other) : fill(flags | other)));
      expect(
        changed.filter((under) => (verdict(job, under) === 'OK') !== (expected === 'OK')),
        name,
      ).toEqual([]);
    }
  });

  it('pass each valid transaction under any flags but those that it names, and under no more', () => {
    const cases = casesOf('tx_valid').filter(([first]) => Array.isArray(first));
    expect(cases.length).toBeGreaterThan(100);
    for (const { tx, flags, passes, name } of cases.map(transactionCase)) {
      const excluded = parseFlags(flags);
      expect(checkTransaction(tx), name).toBeUndefined();
      expect(
        [excluded, ...withOneOrSome(excluded)].filter((off) => !passes(trim(ALL_FLAGS & ~off))),
        name,
      ).toEqual([]);
      expect(
        lessOne(excluded).filter((off) => passes(ALL_FLAGS & ~off)),
        name,
      ).toEqual([]);
    }
  });

  it('fail each invalid transaction under the flags that it names or more, and under no fewer', () => {
    const cases = casesOf('tx_invalid').filter(([first]) => Array.isArray(first));
    expect(cases.length).toBeGreaterThan(90);
    for (const { tx, flags, passes, name } of cases.map(transactionCase)) {
      expect(checkTransaction(tx) !== undefined, name).toBe(flags === 'BADTX');
      if (flags === 'BADTX') continue;
      const needed = parseFlags(flags);
      expect([needed, ...withOneOrSome(needed)].map(fill).filter(passes), name).toEqual([]);
      expect(
        lessOne(needed).filter((fewer) => !passes(fewer)),
        name,
      ).toEqual([]);
    }
  });

  it('agree on every legacy signature hash', () => {
    const cases = casesOf('sighash');
    expect(cases).toHaveLength(500);
    for (const [hex, script, index, hashType, expected] of cases) {
      const hasher = new SignatureHasher(Transaction.decode(fromHex(hex)), []);
      expect(displayHash(hasher.legacy(index, fromHex(script), hashType))).toBe(expected);
    }
  });

  it('pass each taproot success and fail each taproot failure', () => {
    const lines = brotliDecompressSync(readData('vectors/taproot_spends.jsonl.br')).toString().trim().split('\n');
    expect(lines).toHaveLength(2808);
    const successes = new Map();
    for (const line of lines) {
      const { tx, prevouts, index, flags, success, failure, comment } = JSON.parse(line);
      const spent = prevouts.map((hex) => new TxOutput(new ByteReader(fromHex(hex))));
      const jobWith = ({ scriptSig, witness }) => {
        const unlocking = { scriptSig: fromHex(scriptSig), witness: witness.map(fromHex) };
        return { tx: withInput(Transaction.decode(fromHex(tx)), index, unlocking), spent };
      };
      if (!successes.has(flags)) successes.set(flags, []);
      successes.get(flags).push({ ...jobWith(success), index, comment });
      if (failure) expect(verdict(jobWith(failure), parseFlags(flags), index), comment).not.toBe('OK');
    }
    for (const [flags, jobs] of successes) {
      const slices = jobs.map(({ index }, job) => ({ job, start: index, end: index + 1 }));
      const failure = runBatch(encodeBatch(jobs, slices, parseFlags(flags)), { warn: expect.fail });
      expect(failure, jobs[failure?.job]?.comment).toBeUndefined();
    }
  });
});

describeShared("BIP341's wallet vectors", () => {
  const { scriptPubKey, keyPathSpending } = readJson('vectors/bip341_wallet_vectors.json');
  const treeOf = (node) =>
    Array.isArray(node) ? node.map(treeOf) : { script: fromHex(node.script), version: node.leafVersion };

  it('give the outputs, addresses and control blocks of script trees', () => {
    for (const { given, intermediary, expected } of scriptPubKey) {
      const tree = given.scriptTree ? treeOf(given.scriptTree) : undefined;
      const { script, tweak, leaves } = taprootOutput(fromHex(given.internalPubkey), tree);
      expect(toHex(script)).toBe(expected.scriptPubKey);
      expect(encodeAddress(script, NETWORKS.mainnet)).toBe(expected.bip350Address);
      expect(toHex(tweak)).toBe(intermediary.tweak);
      expect(leaves.map(({ hash }) => toHex(hash))).toEqual(intermediary.leafHashes ?? []);
      expect(leaves.map(({ controlBlock }) => toHex(controlBlock))).toEqual(expected.scriptPathControlBlocks ?? []);
    }
  });

  it('give the tweaked keys and signature hashes of key path spends', () => {
    for (const { given, inputSpending, auxiliary } of keyPathSpending) {
      const spent = given.utxosSpent.map((coin) => ({ value: coin.amountSats, script: fromHex(coin.scriptPubKey) }));
      const hasher = new SignatureHasher(Transaction.decode(fromHex(given.rawUnsignedTx)), spent);
      for (const { given: input, intermediary } of inputSpending) {
        const secret = fromHex(input.internalPrivkey);
        const tweak = tweakOf(xOnlyKeyOf(secret), fromHex(input.merkleRoot ?? ''));
        expect(toHex(tweakSecretKey(secret, tweak))).toBe(intermediary.tweakedPrivkey);
        expect(toHex(hasher.taproot(input.txinIndex, input.hashType))).toBe(intermediary.sigHash);
      }
      const signed = Transaction.decode(fromHex(auxiliary.fullySignedTx));
      expect(verifyTransaction(signed, spent, MANDATORY_FLAGS)).toBeUndefined();
    }
  });
});
