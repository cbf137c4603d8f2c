import { beforeAll, describe, expect, it } from 'vitest';
import { Op } from '../../core/script/opcodes.ts';
import { dumpSnapshot } from '../../core/store/snapshot/dump.ts';
import { compareBytes, concat } from '../../core/wire/bytes.ts';
import { displayHash, makeOutpoint } from '../../core/wire/ids.ts';
import { coinsOf, expectedCoins, growBranch } from '../support/block-tree.ts';
import { ANYONE, feed, GENESIS, mineBlock, mineBlocks, openTestChain, regtest, spend } from '../support/chain.ts';
import { FaultyStorage } from '../support/faulty-storage.ts';
import { seededIntegers } from '../support/seeded-random.ts';
import { load, snapshotOf } from './snapshot-files.ts';

const BASE = 120;
const blocks = growBranch(GENESIS, 140, seededIntegers(4));
const [history, recent] = [blocks.slice(0, BASE), blocks.slice(BASE)];
const expected = expectedCoins(blocks.at(-1));

async function withHeaders(config = {}, some = blocks) {
  const chain = await openTestChain(config);
  chain.acceptHeaders(some.map((block) => block.header));
  return chain;
}
const heights = (chain) => chain.chainstates.map(({ tip }) => chain.headers.height(tip));
const passTime = (chain) => chain.config.clock.advance(10_000);

let honest;
beforeAll(async () => {
  honest = await snapshotOf(history);
});

describe('a snapshot', () => {
  it('lets the tip go first, and its spare coins are deleted once the history agrees', async () => {
    const chain = await withHeaders();
    await feed(chain, history.slice(0, 10));
    await load(chain, honest);
    expect([heights(chain), chain.downloadGoals.length, chain.firstStoredHeight]).toEqual([[10, BASE], 1, BASE + 1]);

    await feed(chain, recent);
    expect([heights(chain), await coinsOf(chain)]).toEqual([[10, 140], expected]);
    expect(chain.downloadGoals[1]).toMatchObject({ from: chain.atHeight(10), toward: chain.atHeight(BASE) });

    await feed(chain, history);
    await passTime(chain);
    expect([heights(chain), chain.firstStoredHeight, chain.problem]).toEqual([[140], 0, undefined]);
    expect(chain.headers.chainTxCount(chain.tip)).toBe(
      blocks.reduce((sum, block) => sum + block.transactions.length, 1),
    );
    expect((await chain.config.files.list()).filter((name) => name.startsWith('a'))).toEqual([]);
  });

  it('survives a stop at any storage call', async () => {
    async function run(storage) {
      const chain = await withHeaders({ records: storage.records, files: storage.files });
      if (chain.height < BASE) await load(chain, honest);
      for (const some of [recent, history.slice(0, 60), history.slice(60)]) {
        await feed(chain, some);
        await chain.save();
      }
      await passTime(chain);
      return chain;
    }
    const clean = new FaultyStorage();
    await run(clean);
    for (let call = 0; call < clean.calls; call++) {
      const storage = new FaultyStorage(call, true);
      await run(storage).catch(() => {});
      const chain = await run(storage.disk);
      expect([heights(chain), await coinsOf(chain)], `call ${call}`).toEqual([[140], expected]);
    }
  });

  it('that the history contradicts stops the node, also after a restart, until the user rebuilds', async () => {
    const forged = await snapshotOf([...history.slice(0, -1), mineBlock(history.at(-2), [], { tag: 9 })]);
    forged.bytes.set(history.at(-1).hash, 11);
    const chain = await withHeaders();
    await load(chain, { ...forged, trust: { ...honest.trust, utxoHash: forged.trust.utxoHash } });
    await feed(chain, history);
    await chain.config.clock.advance(40_000);
    expect(chain.problem.kind).toBe('snapshot-mismatch');
    await chain.close();

    const reopened = await openTestChain(chain.config);
    expect([reopened.problem.kind, reopened.downloadGoals]).toEqual(['snapshot-mismatch', []]);
    await expect(coinsOf(reopened)).rejects.toThrow(/is false/);
    await reopened.rebuild();
    await feed(reopened, recent);
    expect([reopened.problem, await coinsOf(reopened)]).toEqual([undefined, expected]);
  });

  it('that is false gets no honest block marked invalid for good', async () => {
    const empty = [];
    while (empty.length < BASE) empty.push(mineBlock(empty.at(-1) ?? GENESIS, [], { tag: 9 }));
    const forged = await snapshotOf(empty);
    forged.bytes.set(history.at(-1).hash, 11);
    const chain = await withHeaders();
    await load(chain, { ...forged, trust: { ...honest.trust, utxoHash: forged.trust.utxoHash } });
    await feed(chain, [...recent, ...history]);
    await chain.config.clock.advance(40_000);
    await chain.rebuild();
    await chain.idle();
    expect(await coinsOf(chain)).toEqual(expected);
  });

  it('whose history holds an invalid block is called false', async () => {
    const greedy = mineBlock(history[4], [], { reward: 51e8 });
    const forged = await snapshotOf(history.slice(0, 6));
    forged.bytes.set(greedy.hash, 11);
    const chain = await withHeaders({}, [...history.slice(0, 5), greedy]);
    await load(chain, { ...forged, trust: { ...forged.trust, blockHash: displayHash(greedy.hash) } });
    await feed(chain, [...history.slice(0, 5), greedy]);
    await passTime(chain);
    expect(chain.problem?.kind).toBe('snapshot-mismatch');
  });

  it('that is lost before its history is verified leaves no verdict and no undo data behind', async () => {
    const locked = mineBlocks(GENESIS, 101, { payout: Uint8Array.of(Op.NOT) });
    // The forged coins have the real outpoints, and scripts that anyone can satisfy.
    const coins = locked
      .map(({ transactions: [{ txid }], height }) => ({ txid, height }))
      .sort((a, b) => compareBytes(a.txid, b.txid));
    const forged = { script: ANYONE, value: 50e8, isCoinbase: true };
    const forEach = async (visit) =>
      coins.forEach(({ txid, height }) => visit(makeOutpoint(txid, 0), { ...forged, height }));
    const parts = [];
    const { hash: block } = locked.at(-1);
    const dump = await dumpSnapshot({ forEach }, { network: regtest, block, write: (part) => void parts.push(part) });
    const trust = { height: 101, blockHash: displayHash(block), utxoHash: displayHash(dump.utxoHash) };
    const theft = mineBlock(locked.at(-1), [spend(locked[0].transactions[0], 0, {}, { scriptSig: ANYONE })]);

    const before = await withHeaders({}, locked);
    await load(before, { bytes: concat(...parts), trust });
    await feed(before, [theft]);
    expect(before.height).toBe(102);
    await before.close();
    const { files, records } = before.config;
    const theftsUndo = before.headers.packOf(before.tip, 'undo');
    for (const name of await files.list()) await files.remove(name);

    const chain = await openTestChain(before.config);
    await chain.rebuild();
    await feed(chain, locked);
    expect([chain.height, chain.headers.isInvalid(before.tip)]).toEqual([101, true]);
    expect(await records.keys('undo')).not.toContain(theftsUndo);
  });

  it.each([
    ['is not trusted', () => withHeaders(), () => ({ bytes: honest.bytes }), /not in the trusted list/],
    ['has no known base', () => withHeaders({}, history.slice(0, -1)), () => honest, /not among the known headers/],
    [
      'is trusted at another height',
      () => withHeaders(),
      () => ({ ...honest, trust: { ...honest.trust, height: 121 } }),
      /is at height 120/,
    ],
    [
      'is off the best chain',
      () => withHeaders({}, [...history, ...growBranch(history[110], 20, seededIntegers(1), 1)]),
      () => honest,
      /not in the best header chain/,
    ],
    ['is altered', () => withHeaders(), () => ({ ...honest, bytes: honest.bytes.with(-1, 0x52) }), /altered/],
    ['is truncated', () => withHeaders(), () => ({ ...honest, bytes: honest.bytes.slice(0, -9) }), /truncated/],
  ])('that %s is refused, and the chain goes on as it was', async (_, open, snapshot, message) => {
    const chain = await open();
    await feed(chain, history.slice(0, 5));
    await expect(load(chain, snapshot())).rejects.toThrow(message);
    await feed(chain, history.slice(5, 105));
    expect([heights(chain), await coinsOf(chain)]).toEqual([[105], expectedCoins(history[104])]);
  });

  it('behind the tip is not needed', async () => {
    const chain = await openTestChain();
    await feed(chain, blocks);
    await expect(load(chain, honest)).rejects.toThrow(/not needed/);
  });
});
