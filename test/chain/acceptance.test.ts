import { describe, expect, it } from 'vitest';
import { sha256 } from '../../core/crypto/hashes.ts';
import { inlineScriptPool } from '../../core/script/pool.ts';
import { witnessOutputScript } from '../../core/script/templates.ts';
import { Block } from '../../core/wire/block.ts';
import { makeOutpoint } from '../../core/wire/ids.ts';
import { Transaction } from '../../core/wire/transaction.ts';
import {
  ANYONE,
  feed,
  GENESIS,
  mineBlock,
  mineBlocks,
  openTestChain,
  regtest,
  spend,
  utxoHash,
} from '../support/chain.ts';

const base = mineBlocks(GENESIS, 105);
const tip = base.at(-1);
const coinbaseOf = (height) => base[height - 1].transactions[0];
const OP_RETURN = Uint8Array.of(0x6a);
const failingSpend = (height) => spend(coinbaseOf(height), 0, {}, { scriptSig: OP_RETURN });

async function openBase(config = {}) {
  const chain = await openTestChain(config);
  await feed(chain, base);
  return chain;
}
const refusal = async (chain, block) => {
  const { rejection } = await chain.submitBlock(block);
  return rejection && `${rejection.kind} ${rejection.code}`;
};
const isAt = (chain, block) => chain.tip === chain.headers.find(block.hash);

describe('a mutated body', () => {
  const funding = spend(coinbaseOf(1), 0, { outputs: [{ value: 1, script: witnessOutputScript(0, sha256(ANYONE)) }] });
  const withWitness = (witness) => spend(funding, 0, {}, { witness });
  const honest = mineBlock(tip, [funding, withWitness([ANYONE])]);
  const [coinbase, , last] = honest.transactions;
  const bare = (tx) => Transaction.decode(tx.strippedBytes);

  it.each([
    ['bad-txns-duplicate', [coinbase, funding, last, last]],
    ['bad-txnmrklroot', [coinbase, funding]],
    ['bad-witness-merkle-match', [coinbase, funding, withWitness([new Uint8Array(4_000_000), ANYONE])]],
    ['bad-witness-merkle-match', [coinbase, funding, bare(last)]],
    ['bad-witness-nonce-size', [bare(coinbase), funding, bare(last)]],
  ])('gives %s, and the honest block is still taken', async (code, transactions) => {
    const chain = await openBase();
    expect(await refusal(chain, Block.from(honest.header, transactions))).toBe(`mutated ${code}`);
    await feed(chain, [honest]);
    expect(isAt(chain, honest)).toBe(true);
  });
});

describe('an invalid block', () => {
  it.each([
    ['bad-cb-amount', () => mineBlock(tip, [], { reward: 50e8 + 1 })],
    ['bad-txns-premature-spend-of-coinbase', () => mineBlock(tip, [spend(coinbaseOf(7))])],
    [
      'bad-txns-inputs-missingorspent',
      () => mineBlock(tip, [spend(coinbaseOf(1)), spend(coinbaseOf(1), 0, { version: 1 })]),
    ],
    ['bad-txns-nonfinal', () => mineBlock(tip, [spend(coinbaseOf(1), 0, { lockTime: 106 }, { sequence: 0 })])],
    ['bad-txns-nonfinal', () => mineBlock(tip, [spend(coinbaseOf(1), 0, { version: 0x80000000 }, { sequence: 106 })])],
    [
      'block-script-verify-flag-failed (OP_RETURN was encountered)',
      () => mineBlock(tip, [spend(coinbaseOf(2)), failingSpend(1)]),
    ],
  ])('gives %s, changes no coin, and is remembered with its children', async (code, build) => {
    const chain = await openBase();
    const before = await utxoHash(chain);
    const block = build();
    expect(await refusal(chain, block)).toBe(`invalid ${code}`);
    expect(await utxoHash(chain)).toBe(before);
    await chain.close();

    const reopened = await openTestChain(chain.config);
    expect(await refusal(reopened, block)).toBe('known-invalid duplicate-invalid');
    expect(await refusal(reopened, mineBlock(block))).toBe('invalid bad-prevblk');
  });

  it('takes back the blocks that were applied behind it while its scripts ran', async () => {
    let finishScripts;
    const gate = new Promise((resolve) => (finishScripts = resolve));
    const scripts = { size: 1, run: (batch) => gate.then(() => inlineScriptPool.run(batch)) };
    const chain = await openBase({ scripts });
    const before = await utxoHash(chain);
    const bad = mineBlock(tip, [failingSpend(1)]);
    const after = mineBlock(bad, [spend(bad.transactions[1])]);
    for (const block of [bad, after, mineBlock(after)]) chain.acceptBlock(block);
    await chain.config.clock.advance(0);
    expect(isAt(chain, tip)).toBe(true);

    finishScripts();
    await chain.idle();
    expect([isAt(chain, tip), await utxoHash(chain)]).toEqual([true, before]);
  });

  it('is not what a dead script worker makes of a block', async () => {
    let isDead = true;
    const scripts = {
      size: 1,
      run: (batch) => (isDead ? Promise.reject(new Error('A worker died.')) : inlineScriptPool.run(batch)),
    };
    const chain = await openBase({ scripts });
    const block = mineBlock(tip, [spend(coinbaseOf(1))]);
    await feed(chain, [block]);
    expect([isAt(chain, tip), chain.problem?.kind]).toEqual([true, 'failure']);

    isDead = false;
    await chain.config.clock.advance(5000);
    expect([isAt(chain, block), chain.problem]).toEqual([true, undefined]);
  });
});

it('a block from the future is taken once its time has come', async () => {
  const chain = await openBase();
  const block = mineBlock(tip, [], { time: chain.config.clock.now() / 1000 + 7201 });
  expect(await refusal(chain, block)).toBe('future time-too-new');
  await chain.config.clock.advance(1000);
  expect(await refusal(chain, block)).toBeUndefined();
});

it('a repeated coinbase is refused until the first is spent', async () => {
  const chain = await openBase({ network: { ...regtest, activation: { ...regtest.activation, bip34: 1000 } } });
  const repeat = (parent) => mineBlock(parent, [], { coinbase: { inputs: coinbaseOf(1).inputs } });
  expect(await refusal(chain, repeat(tip))).toBe('invalid bad-txns-BIP30');
  const spending = mineBlock(tip, [spend(coinbaseOf(1))]);
  await feed(chain, [spending, repeat(spending)]);
  expect(await chain.withCoins((coins) => coins.get(makeOutpoint(coinbaseOf(1).txid, 0))?.height)).toBe(107);
});

describe('the best chain', () => {
  it('is the one seen first among equals, also after a restart, until the user prefers another', async () => {
    const chain = await openBase();
    const [second, first] = [1, 2].map((tag) => mineBlock(tip, [], { tag }));
    chain.acceptHeaders([second.header]);
    await feed(chain, [first, second]);
    await chain.close();
    const reopened = await openTestChain(chain.config);
    expect(isAt(reopened, first)).toBe(true);
    await reopened.prefer(reopened.headers.find(second.hash));
    expect(isAt(reopened, second)).toBe(true);
  });

  it('is returned to when a reorganisation meets an invalid block', async () => {
    const chain = await openBase();
    const ours = mineBlocks(mineBlock(tip, [spend(coinbaseOf(1))]), 1);
    await feed(chain, [mineBlock(tip, [spend(coinbaseOf(1))]), ...ours]);
    const before = await utxoHash(chain);
    const good = mineBlock(tip, [spend(coinbaseOf(2))], { tag: 1 });
    const bad = mineBlock(good, [failingSpend(1)]);
    await feed(chain, [good, bad, mineBlock(bad)]);
    expect([isAt(chain, ours[0]), await utxoHash(chain)]).toEqual([true, before]);
    expect(chain.headers.best).toBe(chain.tip);
  });

  it('leaves an invalidated block, and comes back when it is reconsidered', async () => {
    const chain = await openBase();
    await chain.invalidate(chain.atHeight(100));
    expect(chain.height).toBe(99);
    await chain.reconsider(chain.headers.find(tip.hash));
    expect(chain.height).toBe(105);
  });

  it('is followed no further than the stop height', async () => {
    const chain = await openBase({ stopAtHeight: 50 });
    expect([chain.height, chain.downloadGoals[0].maxHeight]).toEqual([50, 50]);
  });
});

describe('assume-valid', () => {
  const bad = mineBlock(tip, [failingSpend(1)]);
  const above = mineBlocks(bad, 2017);
  async function heightWith(assumeValid, buriedBy, config = {}) {
    const chain = await openBase({ assumeValid: assumeValid.hash, ...config });
    chain.acceptHeaders([bad, ...above.slice(0, buriedBy)].map((block) => block.header));
    await feed(chain, [bad]);
    return [chain.height, chain.assumedValidHeight];
  }

  it('skips the scripts of an ancestor that has more than two weeks of work on top', async () => {
    expect(await heightWith(above[0], 2017)).toEqual([106, 106]);
    expect(await heightWith(above[0], 2016)).toEqual([105, undefined]);
  });

  it('checks blocks after the trusted one, and chains below the minimum work', async () => {
    expect(await heightWith(tip, 2017)).toEqual([105, undefined]);
    expect(await heightWith(above[0], 2017, { network: { ...regtest, minimumChainWork: 10_000n } })).toEqual([
      105,
      undefined,
    ]);
  });
});
