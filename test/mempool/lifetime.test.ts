import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { sha256 } from '../../core/crypto/hashes.ts';
import { Mempool } from '../../core/mempool/mempool.ts';
import { STANDARD_FLAGS } from '../../core/script/flags.ts';
import { Op } from '../../core/script/opcodes.ts';
import { inlineScriptPool } from '../../core/script/pool.ts';
import { witnessOutputScript } from '../../core/script/templates.ts';
import { CoinDatabase } from '../../core/store/coins/database.ts';
import { StorageError } from '../../core/store/errors.ts';
import { uint32At } from '../../core/wire/bytes.ts';
import { feed, GENESIS, mineBlock, mineBlocks } from '../support/chain.ts';
import { ManualClock } from '../support/clocks.ts';
import { openTestNode } from '../support/node.ts';
import { chainOf, coinOf, hexOf, idOf, idsOf, OPEN, openWorld, pay, rpcOf } from './world.ts';

const HOUR = 3_600_000;

function removalsOf({ mempool }) {
  const removals = {};
  mempool.events.on('removed', ({ entry, reason }) => (removals[idOf(entry)] = reason));
  return removals;
}

describe('the size limit', () => {
  /** Room for three of `large`, which are 10,000 virtual bytes each. */
  const openSmallWorld = () => openWorld({ maxBytes: 35_000 });
  const large = (from, fee) => pay(from, fee, { pad: 9893 });

  it('evicts the cheapest chunk, and then asks for more than that paid', async () => {
    const world = await openSmallWorld();
    const [cheapParent, middling, dear] = [10_000, 30_000, 50_000].map((fee) => large(world.coin(), fee));
    await world.add(cheapParent, pay(cheapParent, 90_000), middling, dear);
    const removals = removalsOf(world);
    await world.add(large(world.coin(), 40_000));
    expect(removals).toEqual({ [idOf(middling)]: 'sizelimit' });
    expect(world.mempool.minFeeRate).toBe(3100);
    expect(await world.offer(middling)).toBe('mempool min fee not met');
  });

  it('says nothing to listeners about a transaction that is evicted as it comes', async () => {
    const world = await openSmallWorld();
    await world.add(...[1, 2, 3].map(() => large(world.coin(), 50_000)));
    const { sequence } = world.mempool;
    expect(await world.offer(large(world.coin(), 20_000))).toBe('mempool full');
    expect(world.mempool.sequence).toBe(sequence);
  });

  it('holds the minimum fee until a block, and then halves it every 12 hours', async () => {
    const world = await openSmallWorld();
    await world.add(...[79_000, 90_000, 90_000, 90_000].map((fee) => large(world.coin(), fee)));
    world.clock.timeMs += 12 * HOUR;
    expect(world.mempool.minFeeRate).toBe(8000);
    await world.mine();
    world.clock.timeMs += 12 * HOUR;
    expect(world.mempool.minFeeRate).toBe(4000);
    world.clock.timeMs += 96 * HOUR;
    expect(world.mempool.minFeeRate).toBe(100);
  });

  it('expires an entry after two weeks, with its younger child', async () => {
    const world = await openWorld();
    const [parent, child] = chainOf(world.coin(), 2);
    const bystander = pay(world.coin(), 1000);
    await world.add(parent);
    world.clock.timeMs += 336 * HOUR;
    await world.add(child);
    const removals = removalsOf(world);
    world.clock.timeMs += 1000;
    await world.add(bystander);
    expect(removals).toEqual({ [idOf(parent)]: 'expiry', [idOf(child)]: 'expiry' });
  });
});

describe('following the chain', () => {
  it('drops what a block holds or conflicts with, and keeps the children of what it holds', async () => {
    const world = await openWorld();
    const coin = world.coin();
    const [mined, orphaned] = chainOf(world.coin(), 2);
    const [loser, itsChild] = chainOf(coin, 2);
    await world.add(mined, orphaned, loser, itsChild);
    world.mempool.prioritise(mined.txid, 5);
    const removals = removalsOf(world);
    await world.mine(mined, pay(coin, 1));
    expect(removals).toEqual({ [idOf(mined)]: 'block', [idOf(loser)]: 'conflict', [idOf(itsChild)]: 'conflict' });
    expect(world.mempool.get(orphaned.txid).parents).toEqual([]);
    expect(world.mempool.priorities).toEqual([]);
  });

  it('takes back what a reorganisation undoes, fee or no fee, under the children that waited', async () => {
    const world = await openWorld();
    const [parent, minedAgain] = [pay(world.coin(), 0), pay(world.coin(), 1000)];
    const child = pay(parent, 1000);
    await world.mine(parent, minedAgain);
    await world.add(child);
    await world.fork(1, [minedAgain], []);
    expect(world.mempool.chunks().map(({ entries }) => entries.map(idOf))).toEqual([[idOf(parent), idOf(child)]]);
  });

  it('drops a child whose mined parent lost to a double spend', async () => {
    const world = await openWorld();
    const coin = world.coin();
    const [parent, child] = chainOf(coin, 2);
    await world.mine(parent);
    await world.add(child);
    await world.fork(1, [pay(coin, 7)], []);
    expect(world.mempool.size).toBe(0);
  });

  it('drops the spender of a coinbase that is gone, and one whose coin has become too young for its lock', async () => {
    const world = await openWorld();
    const parent = pay(world.coin(), 1000);
    await world.fork(0, [parent], ...Array(99).fill([]));
    const bystander = pay(world.coin(), 1000);
    await world.add(bystander, pay(parent, 1000, { sequence: 100 }), pay(world.blocks.at(-100).transactions[0], 1000));
    await world.fork(100, ...Array(100).fill([]), [parent]);
    expect(world.ids()).toEqual(idsOf([bystander]));
  });

  it('drops what a longer branch with earlier times makes premature', async () => {
    const world = await openWorld();
    const { blocks, chain } = world;
    const fork = blocks.at(-1);
    await feed(chain, mineBlocks(fork, 6, { time: fork.header.time + 500 }));
    const unlocked = pay(world.coin(), 1000);
    await world.add(unlocked, pay(world.coin(), 1000, { lockTime: fork.header.time + 400, sequence: 0xfffffffe }));
    await feed(chain, mineBlocks(fork, 7, { tag: 1 }));
    expect(world.ids()).toEqual(idsOf([unlocked]));
  });

  it('reads the coins only of entries that a reorganisation can have touched', async () => {
    const world = await openWorld();
    const parent = pay(world.coin(), 1000);
    await world.mine(parent);
    await world.add(pay(parent, 1000), ...Array.from({ length: 100 }, () => pay(world.coin(), 1000, { sequence: 0 })));
    const reads = vi.spyOn(CoinDatabase.prototype, 'get');
    onTestFinished(() => reads.mockRestore());
    await world.fork(1, [parent], []);
    expect([world.mempool.size, reads.mock.calls.length]).toEqual([101, 1]);
  });

  it.each([
    ['answer', (batch) => inlineScriptPool.run(batch)],
    ['fail', () => Promise.reject(new Error('A worker died.'))],
  ])('does not take back a script that only consensus allows, when the workers %s', async (_, run) => {
    const scripts = { size: 1, run: inlineScriptPool.run };
    const world = await openWorld({ scripts });
    const upgradable = Uint8Array.of(Op.NOP4, Op.TRUE);
    const funding = pay(world.coin(), 1000, {
      extra: [{ value: 5000, script: witnessOutputScript(0, sha256(upgradable)) }],
    });
    await world.mine(funding);
    const [before, after] = [pay(world.coin(), 1000), pay(world.coin(), 1000)];
    await world.mine(before, pay({ ...coinOf(funding, 1), witness: [upgradable] }, 1000), after);
    scripts.run = run;
    await world.fork(1, [], []);
    expect(world.ids()).toEqual(idsOf([before, after]));
  });

  /** Replaces the last block, and returns while the scripts of its transactions are out. `finish` lets it end. */
  async function startReorganisation(world, change = () => world.fork(1, [], [])) {
    let release, changed;
    await new Promise((asked) => {
      world.scripts.run = (batch) =>
        uint32At(batch, 0) === STANDARD_FLAGS
          ? new Promise((answer) => asked((release = () => answer(inlineScriptPool.run(batch)))))
          : inlineScriptPool.run(batch);
      changed = change();
    });
    return () => (release(), changed);
  }
  const openSlowWorld = (options) => openWorld({ scripts: { size: 1, run: inlineScriptPool.run }, ...options });

  it('neither trims nor lists its entries while transactions are still to return', async () => {
    const world = await openSlowWorld({ maxBytes: 2000 });
    const [parent, child] = chainOf(world.coin(), 2, 9000);
    await world.mine(parent);
    await world.add(child);
    const finish = await startReorganisation(world);
    const listed = world.mempool.settledEntries();
    await world.add(...[1, 2, 3].map(() => pay(world.coin(), 1000)));
    await world.clock.advance(HOUR / 4);
    expect(world.mempool.size).toBe(4);
    await finish();
    expect((await listed).map(idOf)).toEqual([idOf(parent), idOf(child)]);
  });

  it('meanwhile answers about outputs that are not at stake, and about the others when it is sure', async () => {
    const world = await openSlowWorld();
    const [spent, untouched] = [world.coin(), world.coin()];
    const [returning, resident] = [pay(spent, 1000, { outputs: 2 }), pay(world.coin(), 1000)];
    await world.mine(returning);
    await world.add(resident);
    const { mempool } = world;
    const answers = {};
    const lookUp = (name, { outpoint }) =>
      mempool.withOutputs([outpoint], () => (answers[name] = mempool.get(returning.txid) !== undefined));
    const offer = (name, tx) => world.offer(tx).then((verdict) => (answers[name] = verdict));

    const finish = await startReorganisation(world);
    const [child, grandchild] = chainOf(returning, 2);
    const calls = Promise.all([
      lookUp('made', coinOf(returning, 1)),
      lookUp('spent', spent),
      lookUp('resident', coinOf(resident)),
      offer('child', child),
      offer('grandchild', grandchild),
      offer('rival', pay(spent, 500)),
      lookUp('untouched', untouched),
      offer('stranger', pay(untouched, 1000)),
    ]);
    await world.clock.advance(100);
    expect(answers).toEqual({ untouched: false, stranger: 'accepted' });
    await finish();
    await calls;
    expect(answers).toMatchObject({ made: true, spent: true, resident: true });
    expect(answers).toMatchObject({ child: 'accepted', grandchild: 'accepted', rival: 'insufficient fee' });
  });

  it('meanwhile takes no parent of an entry, which it would not link to that child', async () => {
    const world = await openSlowWorld();
    const [parent, child] = chainOf(world.coin(), 2);
    // These are more than can be held, and the newest go first, so the parent does not return.
    const bulk = Array.from({ length: 210 }, () => pay(world.coin(), 0, { pad: 97_000 }));
    const blocks = Array.from({ length: 21 }, (_, at) => bulk.slice(10 * at, 10 * at + 10));
    await world.fork(0, ...blocks, [parent]);
    await world.add(child);
    const finish = await startReorganisation(world, () => world.fork(22, ...Array(23).fill([])));
    const offered = world.offer(parent);
    await world.clock.advance(100);
    world.scripts.run = inlineScriptPool.run;
    await finish();
    expect(await offered).toBe('accepted');
    expect(world.mempool.get(child.txid)).toBeUndefined();
  });

  it('meanwhile does not confirm the sending of an entry that is about to go', async () => {
    const world = await openSlowWorld();
    const coin = world.coin();
    const [parent, child] = chainOf(coin, 2);
    await world.mine(parent, pay(world.coin(), 1000));
    await world.add(child);
    const finish = await startReorganisation(world, () => world.fork(1, [pay(coin, 7)], []));
    const sent = rpcOf(world)('sendrawtransaction', [hexOf(child)]).catch(({ message }) => message);
    await world.clock.advance(100);
    await finish();
    expect(await sent).toBe('bad-txns-inputs-missingorspent');
  });

  it('keeps a child behind its waiting parent from one invalidated block to the next', async () => {
    const world = await openSlowWorld();
    const [first, second] = [pay(world.coin(), 1000), pay(world.coin(), 1000)];
    await world.fork(0, [first], [second]);
    const [parent, child] = chainOf(second, 2);
    const releases = [];
    world.scripts.run = (batch) => new Promise((answer) => releases.push(() => answer(inlineScriptPool.run(batch))));
    const invalidated = world.invalidate(2);
    const verdicts = [];
    for (const tx of [parent, child]) {
      await vi.waitUntil(() => releases.length > 0);
      verdicts.push(world.offer(tx));
      releases.pop()();
    }
    await invalidated;
    expect(await Promise.all(verdicts)).toEqual(['accepted', 'accepted']);
  });

  it('holds RPC calls while it takes transactions back, but only for a moment', async () => {
    const scripts = { size: 1, run: inlineScriptPool.run };
    const clock = new ManualClock();
    const node = await openTestNode({}, { scripts, clock });
    onTestFinished(() => node.close());
    const blocks = mineBlocks(GENESIS, 101, { payout: OPEN });
    const tx = pay(blocks[0].transactions[0], 1000);
    await feed(node.chain, [...blocks, mineBlock(blocks.at(-1), [tx])]);

    let release;
    const isAsked = new Promise((asked) => {
      scripts.run = (batch, warn) =>
        new Promise((answer) => {
          warn('Script worker 1: slow.');
          asked((release = () => answer(inlineScriptPool.run(batch))));
        });
    });
    const reorganised = feed(node.chain, mineBlocks(blocks.at(-1), 2, { tag: 1 }));
    await isAsked;
    const answers = [];
    void node.rpc.call('getblockcount').then((height) => answers.push(height));
    await clock.advance(100);
    expect(answers).toEqual([]);
    await clock.advance(400);
    expect(answers).toEqual([103]);
    expect(await node.rpc.call('gettxout', [idOf(blocks[1].transactions[0]), 0])).toMatchObject({ confirmations: 102 });
    const made = node.rpc.call('gettxout', [idOf(tx), 0]);
    release();
    await reorganised;
    expect(await made).toMatchObject({ confirmations: 0 });
    expect(await node.rpc.call('getrawmempool')).toEqual([idOf(tx)]);
    expect(node.log.lines.map(({ message }) => message)).toContain('Script worker 1: slow.');
  });

  it('drops what a lower tip makes premature', async () => {
    const world = await openWorld();
    await world.mine();
    const { chain, blocks } = world;
    const unlocked = pay(world.coin(), 1000);
    await world.add(
      unlocked,
      pay(world.coin(), 1000, { lockTime: chain.height, sequence: 0 }),
      pay(world.coin(), 1000, { sequence: 2 }),
      pay(blocks.at(-100).transactions[0], 1000),
    );
    await chain.invalidate(chain.tip);
    expect(world.ids()).toEqual(idsOf([unlocked]));
  });

  it('drops a child with a zero relative lock when the tip falls below its arrival, as Bitcoin Core does', async () => {
    const world = await openWorld();
    await world.mine();
    const parent = pay(world.coin(), 1000, { outputs: 2, sequence: 0 });
    const unlocked = pay(coinOf(parent, 1), 1000);
    await world.add(parent, unlocked, pay(parent, 1000, { sequence: 0 }));
    await world.invalidate(1);
    expect(world.ids()).toEqual(idsOf([parent, unlocked]));
  });

  it('keeps the best 63 children when a returning parent would join 70', async () => {
    const world = await openWorld();
    const parent = pay(world.coin(), 1000, { outputs: 70 });
    const children = parent.outputs.map((_, i) => pay(coinOf(parent, i), 1000 + i));
    await world.mine(parent);
    await world.add(...children);
    await world.fork(1, [], []);
    expect(world.ids()).toEqual(idsOf([parent, ...children.slice(7)]));
  });

  it('takes back only the top ten blocks when the user invalidates more', async () => {
    const world = await openWorld();
    const txs = Array.from({ length: 12 }, () => pay(world.coin(), 1000));
    await world.fork(0, ...txs.map((tx) => [tx]));
    await world.chain.invalidate(world.chain.atHeight(world.chain.height - 11));
    expect(world.ids()).toEqual(idsOf(txs.slice(2)));
  });
});

describe('storage', () => {
  it('brings back entries, times, priorities and the unbroadcast set after a killed tab', async () => {
    const world = await openWorld();
    const free = pay(world.coin(), 0);
    const txs = [free, ...chainOf(free, 6)];
    const [replacedCoin, unseen] = [world.coin(), pay(world.coin(), 1)];
    await world.mempool.submitPackage(txs.slice(0, 2));
    txs.push(pay(replacedCoin, 9000));
    await world.add(pay(replacedCoin, 1000), ...txs.slice(2));
    world.mempool.prioritise(txs[3].txid, 77);
    world.mempool.prioritise(unseen.txid, -5);
    world.mempool.broadcast(world.mempool.get(txs[4].txid), true);
    const { time } = world.mempool.get(free.txid);

    await world.clock.advance(3000);
    await world.reopen();
    expect(world.ids()).toEqual(idsOf(txs));
    expect(world.mempool.get(free.txid).time).toBe(time);
    expect(world.mempool.get(txs[3].txid).modifiedFee).toBe(1077);
    expect(world.mempool.priorities).toContainEqual({ txid: unseen.txid, delta: -5 });
    expect(idsOf(world.mempool.unbroadcast)).toEqual([idOf(txs[4])]);
  });

  it('writes only what changed', async () => {
    const world = await openWorld();
    await world.add(...Array.from({ length: 50 }, () => pay(world.coin(), 1000)));
    await world.clock.advance(3000);
    const write = vi.spyOn(world.records, 'write');
    const tx = pay(world.coin(), 1000);
    await world.add(tx);
    await world.clock.advance(60_000);
    expect(write.mock.calls.map(([changes]) => changes.map(({ key }) => key))).toEqual([['version', idOf(tx)]]);
  });

  it('writes many changes a few at a time, so that no read waits long, and loses none if one write fails', async () => {
    const world = await openWorld({ coins: 700 });
    const { write } = world.records;
    const sizes = [];
    vi.spyOn(world.records, 'write').mockImplementation(function (changes) {
      const isSecond = sizes.push(changes.length - 1) === 2;
      return isSecond ? Promise.reject(new StorageError('full', 'Storage is full.')) : write.call(this, changes);
    });
    await world.add(...Array.from({ length: 700 }, () => pay(world.coin(), 1000)));
    await world.clock.advance(10_000);
    expect(sizes).toEqual([250, 250, 250, 200]);
    await world.reopen();
    expect(world.mempool.size).toBe(700);
  });

  it('keeps what changes during a save of several writes, also when it closes then', async () => {
    const world = await openWorld({ coins: 600 });
    const txs = Array.from({ length: 600 }, () => pay(world.coin(), 1000));
    await world.add(...txs);
    const { write } = world.records;
    let closed;
    vi.spyOn(world.records, 'write').mockImplementationOnce(async function (changes) {
      await world.mine(txs[0], txs[599]);
      closed = world.mempool.close();
      return write.call(this, changes);
    });
    await world.clock.advance(2000);
    await vi.waitUntil(() => closed !== undefined);
    await closed;
    const keys = await world.records.keys('mempool');
    expect(keys.filter((key) => key.length === 64).sort()).toEqual(idsOf(txs.slice(1, -1)));
  });

  it('tries again after a full disk, and warns once', async () => {
    const world = await openWorld();
    const write = vi.spyOn(world.records, 'write').mockRejectedValue(new StorageError('full', 'Storage is full.'));
    await world.add(pay(world.coin(), 1000));
    await world.clock.advance(100_000);
    write.mockRestore();
    await world.clock.advance(31_000);
    await world.reopen();
    expect(world.mempool.size).toBe(1);
    expect(world.log.lines.filter(({ level }) => level === 'warn')).toHaveLength(1);
  });

  it('deletes records that are damaged or have expired', async () => {
    const world = await openWorld();
    await world.add(pay(world.coin(), 1000));
    await world.clock.advance(3000);
    await world.records.write([
      { table: 'mempool', key: 'aa', value: { bytes: Uint8Array.of(1, 2), time: 1 } },
      { table: 'mempool', key: 'bb', value: 'nonsense' },
    ]);
    world.clock.timeMs += 337 * HOUR;
    await world.reopen();
    await world.mempool.close();
    expect(await world.records.keys('mempool')).toEqual(['version']);
  });

  it('brings back the entries before one that cannot be read', async () => {
    const world = await openWorld();
    const txs = Array.from({ length: 5 }, () => pay(world.coin(), 1000));
    await world.add(...txs);
    await world.mempool.close();
    const [readable, last] = [idsOf(txs).slice(0, -1), idsOf(txs).at(-1)];
    const get = world.records.get.bind(world.records);
    world.records.get = (table, key) =>
      key === last ? Promise.reject(new StorageError('failed', 'No.')) : get(table, key);
    const mempool = await Mempool.open(world);
    await mempool.loaded;
    expect(idsOf(mempool.entries())).toEqual(readable);
  });

  it('drops fee changes that are damaged', async () => {
    const world = await openWorld();
    const value = new Map().set('a'.repeat(32), NaN).set('b'.repeat(32), 'x').set(null, 5);
    await world.records.write([{ table: 'mempool', key: 'priorities', value }]);
    await world.reopen();
    expect(world.mempool.priorities).toEqual([]);
  });

  it('refuses a newer format, and leaves it as it is', async () => {
    const world = await openWorld();
    await world.records.write([{ table: 'mempool', key: 'version', value: 2 }]);
    await expect(Mempool.open(world)).rejects.toMatchObject({ fault: 'newer' });
    expect(await world.records.get('mempool', 'version')).toBe(2);
  });

  it('asks for a broadcast every ten minutes until a peer has taken the transaction', async () => {
    const world = await openWorld();
    const { entry } = await world.mempool.submit(pay(world.coin(), 1000));
    const asked = vi.fn();
    world.mempool.events.on('broadcast', asked);
    world.mempool.broadcast(entry, true);
    await world.clock.advance(HOUR / 3);
    world.mempool.markBroadcast(entry);
    await world.clock.advance(HOUR);
    expect(asked).toHaveBeenCalledTimes(3);
  });
});
