// Codes and limits are Bitcoin Core's, from its policy documents and functional tests.
import { beforeAll, describe, expect, it } from 'vitest';
import { hash160, sha256 } from '../../core/crypto/hashes.ts';
import { ScriptBuilder } from '../../core/script/builder.ts';
import { MANDATORY_FLAGS, ScriptFlag } from '../../core/script/flags.ts';
import { Op } from '../../core/script/opcodes.ts';
import { p2shScript, witnessOutputScript } from '../../core/script/templates.ts';
import { fromHex } from '../../core/wire/bytes.ts';
import { Transaction } from '../../core/wire/transaction.ts';
import { ANYONE } from '../support/chain.ts';
import { ANCHOR, chainOf, coinOf, OPEN, openWorld, pay } from './world.ts';

let world;
beforeAll(async () => (world = await openWorld()));

const kindOf = async (tx) => (await world.mempool.submit(tx)).kind;
const withOutput = (value, script, fee = 1000) => pay(world.coin(), fee, { extra: [{ value, script }] });
const P2PKH = fromHex(`76a914${'11'.repeat(20)}88ac`);
const P2WPKH = fromHex(`0014${'11'.repeat(20)}`);

/** Mines an output with `script`, and returns a transaction that spends it with `input`. */
async function spending(script, input, fee = 20_000) {
  const funding = withOutput(1_000_000, script);
  await world.mine(funding);
  const { outpoint, value } = coinOf(funding, 1);
  return Transaction.from({ inputs: [{ outpoint, ...input }], outputs: [{ value: value - fee, script: OPEN }] });
}

describe('standardness', () => {
  it.each([
    [0, 'version'],
    [1, 'accepted'],
    [3, 'accepted'],
    [4, 'version'],
  ])('answers version %i with %s', async (version, outcome) => {
    expect(await world.offer(pay(world.coin(), 1000, { version }))).toBe(outcome);
  });

  it('takes up to 400,000 weight units', async () => {
    const [fits, over] = [99_891, 99_892].map((pad) => pay(world.coin(), 200_000, { pad }));
    expect([fits.virtualSize, over.virtualSize]).toEqual([100_000, 100_001]);
    expect([await world.offer(fits), await world.offer(over)]).toEqual(['accepted', 'tx-size']);
  });

  it('refuses an output of no known form', async () => {
    expect(await world.offer(withOutput(1000, ANYONE))).toBe('scriptpubkey');
  });

  it.each([
    ['P2PKH', P2PKH, 546],
    ['P2WPKH', P2WPKH, 294],
    ['P2WSH', OPEN, 330],
    ['anchor', ANCHOR, 240],
  ])('counts a %s output as dust below its threshold', async (_, script, threshold) => {
    expect(await world.offer(withOutput(threshold - 1, script))).toBe('dust');
    expect(await world.offer(withOutput(threshold, script))).toBe('accepted');
  });

  it.each([
    [15, 'accepted'],
    [16, 'bad-txns-nonstandard-inputs'],
  ])('answers a redeem script of %i sigops with %s', async (count, outcome) => {
    const redeem = new ScriptBuilder()
      .op(Op.FALSE, Op.IF, ...Array(count).fill(Op.CHECKSIG), Op.ENDIF, Op.TRUE)
      .build();
    const scriptSig = new ScriptBuilder().push(redeem).build();
    expect(await world.offer(await spending(p2shScript(hash160(redeem)), { scriptSig }))).toBe(outcome);
  });

  it('calls a witness with an 81-byte argument mutated, and takes one of 80', async () => {
    const script = Uint8Array.of(Op.DROP, Op.TRUE);
    const withArgument = (size) =>
      spending(witnessOutputScript(0, sha256(script)), { witness: [new Uint8Array(size), script] });
    expect(await kindOf(await withArgument(81))).toBe('witness-mutated');
    expect(await world.offer(await withArgument(80))).toBe('accepted');
  });

  it('spends an anchor only without a witness', async () => {
    expect(await world.offer(await spending(ANCHOR, { witness: [ANYONE] }))).toBe('bad-witness-nonstandard');
    expect(await world.offer(await spending(ANCHOR, {}))).toBe('accepted');
  });

  it('charges 20 weight units for each sigop when that is more than the size', async () => {
    const script = new ScriptBuilder()
      .op(Op.FALSE, Op.IF, ...Array(10).fill(Op.CHECKMULTISIG), Op.ENDIF, Op.TRUE)
      .build();
    const tx = await spending(witnessOutputScript(0, sha256(script)), { witness: [script] });
    await world.add(tx);
    expect(world.mempool.get(tx.txid).virtualSize).toBe((200 * 20) / 4);
  });
});

describe('what a refusal tells a relay', () => {
  it('tells an orphan from a transaction that was mined', async () => {
    const [parent, child] = chainOf(world.coin(), 2);
    expect(await kindOf(child)).toBe('missing-inputs');
    await world.mine(parent);
    expect(await world.offer(parent)).toBe('txn-already-known');
  });

  it('tells a stripped witness from a wrong one', async () => {
    expect(await kindOf(pay({ ...world.coin(), witness: [] }, 1000))).toBe('witness-stripped');
    expect(await kindOf(pay({ ...world.coin(), witness: [Uint8Array.of(0x52)] }, 1000))).toBe('policy');
  });

  it('tells breaking consensus from paying too little', async () => {
    expect(await kindOf(pay(world.coin(), -1))).toBe('consensus');
    expect(await kindOf(pay(world.coin(), 9))).toBe('reconsiderable');
    expect(await world.offer(pay(world.coin(), 10))).toBe('accepted');
  });

  it('holds back what the next block could not hold', async () => {
    const { height } = world.chain;
    expect(await world.offer(pay(world.coin(), 1000, { lockTime: height + 1, sequence: 0 }))).toBe('non-final');
    expect(await world.offer(pay(world.coin(), 1000, { lockTime: height, sequence: 0 }))).toBe('accepted');
    expect(await world.offer(pay(world.coin(), 1000, { sequence: 50 }))).toBe('non-BIP68-final');
    expect(await kindOf(pay(world.blocks.at(-1).transactions[0], 1000))).toBe('premature');
  });
});

describe('cluster limits', () => {
  it('allows 64 related transactions', async () => {
    const txs = chainOf(world.coin(), 65);
    await world.add(...txs.slice(0, 64));
    expect(await world.offer(txs[64])).toBe('too-large-cluster');
  });

  it('counts the clusters that a transaction would join', async () => {
    const [left, right] = [chainOf(world.coin(), 32), chainOf(world.coin(), 32)];
    await world.add(...left, ...right);
    expect(await world.offer(pay([left.at(-1), right.at(-1)], 1000))).toBe('too-large-cluster');
  });

  it('allows 101,000 virtual bytes', async () => {
    const parent = pay(world.coin(), 200_000, { pad: 99_000 });
    await world.add(parent);
    expect(await world.offer(pay(parent, 5000, { pad: 1786 }))).toBe('too-large-cluster');
    expect(await world.offer(pay(parent, 5000, { pad: 1784 }))).toBe('accepted');
  });
});

describe('verified scripts', () => {
  it('vouches for an entry under any consensus flags, and for nothing else', async () => {
    const coin = world.coin();
    const tx = pay(coin, 1000);
    const otherWitness = pay({ ...coin, witness: [ANYONE, ANYONE] }, 1000);
    expect(world.mempool.hasVerified(tx.wtxid, MANDATORY_FLAGS)).toBe(false);
    await world.add(tx);
    expect(world.mempool.hasVerified(tx.wtxid, MANDATORY_FLAGS)).toBe(true);
    expect(world.mempool.hasVerified(tx.wtxid, ScriptFlag.P2SH)).toBe(true);
    expect(world.mempool.hasVerified(tx.wtxid, MANDATORY_FLAGS | ScriptFlag.SIGPUSHONLY)).toBe(false);
    expect(world.mempool.hasVerified(otherWitness.wtxid, MANDATORY_FLAGS)).toBe(false);
  });
});
