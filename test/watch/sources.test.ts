// One account, over each source of blocks.
import { isDeepStrictEqual } from 'node:util';
import { describe, expect, it, vi } from 'vitest';
import { keyOf } from '../../core/wire/bytes.ts';
import { encodeSet } from '../../core/wire/golomb-set.ts';
import { displayHash } from '../../core/wire/ids.ts';
import { feed } from '../support/chain.ts';
import { FaultyStorage } from '../support/faulty-storage.ts';
import { seededIntegers } from '../support/seeded-random.ts';
import { booksOf, filterServer, satoshisOf } from '../support/watching.ts';
import { openWatching, PRUNED } from './harness.ts';
import { append, booksAfter, DESCRIPTOR, fund, keyAt, laddered, MATURE, pad, pay, wander } from './wallet-model.ts';

vi.setConfig({ testTimeout: 120_000 });
const old = wander(laddered(), 30, seededIntegers(1));
const blocks = wander(pad(old, 380), 20, seededIntegers(2));
const fork = wander(blocks.slice(0, -12), 15, seededIntegers(3), 1);
const tipOf = (chain) => displayHash(chain.at(-1).hash);

async function openPruned(options = {}) {
  const node = await openWatching(blocks, { ...PRUNED, ...options });
  await node.prune(old.length);
  return node;
}

/** A node that has no block, and validates none until `release` is called. */
async function openHeld(options = {}) {
  const node = await openWatching([], options);
  return Object.assign(node, { release: node.chain.hold() });
}

const hasBooks = (node, chain) => async () =>
  JSON.stringify(booksOf(await node.account())) === JSON.stringify(booksAfter(chain));

describe('on a pruned node, an account', () => {
  it.each([
    ["its peer's filters", {}, filterServer(blocks)],
    ["the node's own filters", { blockFilters: true }, { blocks }],
  ])('gets its whole history by %s, and follows a reorganisation', async (_, options, script) => {
    const node = await openPruned(options);
    const peer = await node.addPeer(script);
    await node.watch();
    const { warning, history_from: from, history } = await node.expectBooks(blocks);
    expect([warning, from, history.every(({ validated }) => validated)]).toEqual([undefined, 0, true]);
    const own = new Set(history.map(({ height }) => height));
    expect(peer.asked.filter((height) => !own.has(height))).toEqual([]);
    peer.extend(fork);
    await node.until(() => node.status().bestBlockHash === tipOf(fork));
    await node.expectBooks(fork);
  });

  it('has its balance alone, the transactions of its coins from any peer, and the rest from a filter peer', async () => {
    const node = await openPruned();
    const { satoshis, unspent } = booksAfter(blocks);
    await node.watch();
    await node.scanned();
    const alone = await node.account();
    expect([satoshisOf(alone.balance), alone.balance_complete]).toEqual([satoshis, false]);
    expect(alone.warning).toMatch('over 20 addresses past the last one found');
    expect(alone.history_from).toBe(node.chain.firstStoredHeight);
    expect(alone.warning).toMatch(/partial.*until a peer has sent their blocks/);

    await node.addPeer({ blocks });
    await node.until(async () => !/sent their blocks/.test((await node.account()).warning));
    await node.scanned();
    const partial = await node.account();
    expect([satoshisOf(partial.balance), partial.warning]).toEqual([satoshis, expect.stringMatching('partial')]);
    expect(partial.history.map(({ txid }) => txid)).toEqual(
      expect.arrayContaining(unspent.map(({ tx }) => displayHash(tx.txid))),
    );
    expect(node.wallets.coverageOf(keyAt(0, 0).hash)).toBe('partial');

    await node.addPeer(filterServer(blocks), 1);
    await node.until(async () => (await node.account()).history_from === 0);
    const whole = await node.expectBooks(blocks);
    expect([whole.warning, whole.balance_complete]).toEqual([undefined, true]);
    expect(node.wallets.coverageOf(keyAt(0, 0).hash)).toBe('whole');
  });

  it('finds a coin that lies several gaps out, when no history leads there', async () => {
    const chain = pad(append(MATURE, [fund(MATURE, [keyAt(0, 19), keyAt(0, 39)])]), 400);
    const node = await openWatching(chain, PRUNED);
    await node.prune(101);
    await node.watch();
    await node.scanned();
    expect((await node.account()).balance).toBe(50);
  });

  it('finds such a coin after a kill between its find and the derivation of its address', async () => {
    const chain = pad(append(MATURE, [fund(MATURE, [keyAt(0, 19)])]), 400);
    const first = await openWatching(chain, PRUNED);
    await first.prune(101);
    const { list } = first.followers.watcher;
    list.events.on('grown', ({ branches }) => (branches.deriveMore = () => new Promise(() => {})));
    await first.watch();
    await first.until(() => list.items[0].branches.rows[0].used === 20);
    await first.close();
    const node = await openWatching([], { ...PRUNED, stores: first.platform });
    await node.scanned();
    expect((await node.account()).balance).toBe(50);
  });

  it('keeps its place through a kill in mid-scan, and shows no spent coin while it waits for a peer', async () => {
    let chain = append(MATURE, [fund(MATURE, [keyAt(0, 0), keyAt(0, 1)])]);
    const [spent] = booksAfter(chain).unspent;
    chain = pad(append(pad(chain, 120), [pay([spent], [undefined])]), 400);
    const storage = new FaultyStorage(Infinity, true);
    const first = await openWatching(chain, { ...PRUNED, stores: storage });
    await first.prune(222);
    const server = filterServer(chain);
    const getcfilters = (request, peer) => request.startHeight <= 200 && server.on.getcfilters(request, peer);
    await first.addPeer({ ...server, on: { ...server.on, getcfilters } });
    await first.watch();
    await first.until(async () => (await first.account()).scanning?.height === 200);
    await first.net.clock.advance(2000);
    expect((await first.account()).balance).toBe(50);
    storage.failAt = storage.calls;

    const alone = await openWatching([], { ...PRUNED, stores: storage.disk });
    await alone.scanned();
    await alone.close();
    const light = await openWatching([], { light: true, stores: storage.disk });
    expect((await light.account()).balance).toBe(25);
    await light.close();

    const node = await openWatching([], { ...PRUNED, stores: storage.disk });
    await node.scanned();
    expect((await node.account()).balance).toBe(25);
    expect(node.wallets.stateOf(keyAt(0, 0).hash)).toMatchObject({ mined: [], unspent: [] });
    const peer = await node.addPeer(server);
    await node.until(async () => (await node.account()).history_from === 0);
    await node.expectBooks(chain);
    expect([peer.got('getcfilters')[0].startHeight, peer.asked]).toEqual([201, [222]]);
  });

  it('gets its history while the blocks of a better chain are withheld', async () => {
    const node = await openPruned();
    const peer = await node.addPeer(filterServer(blocks));
    await node.addPeer({ blocks: fork, sendBlock() {} }, 1);
    await node.watch();
    await node.until(async () => !(await node.account()).scanning || peer.got('getcfheaders').length > 5);
    expect(peer.got('getcfheaders').length).toBeLessThanOrEqual(5);
    await node.expectBooks(blocks);
  });

  it('does not hold up pruning while it waits for filters', async () => {
    const node = await openPruned();
    await node.addPeer(filterServer(blocks, { on: { getcfilters() {} } }));
    await node.watch();
    await node.until(async () => (await node.account()).scanning);
    const before = node.chain.firstStoredHeight;
    await feed(node.chain, pad(blocks, 200).slice(blocks.length));
    await node.prune(before + 100);
  });
});

describe('during the first sync, an account', () => {
  it('is scanned ahead of validation, stays so through a restart, and turns validated', async () => {
    const first = await openHeld();
    await first.watch();
    await first.addPeer(filterServer(old));
    await first.until(hasBooks(first, old));
    const { history, unvalidated_count: count } = await first.expectBooks(old);
    expect([first.chain.height, count, history[0].validated]).toEqual([0, history.length, false]);
    expect(first.chain.headers.height(first.wallets.tip)).toBe(old.length);
    await first.close();

    const node = await openWatching([], { stores: first.platform });
    expect(booksOf(await node.account())).toEqual(booksAfter(old));
    await feed(node.chain, old);
    expect(await node.expectBooks(old)).toMatchObject({ unvalidated_count: 0 });
  });

  it('says what it lacks when no peer serves filters', async () => {
    const node = await openHeld();
    await node.watch();
    await node.addPeer({ blocks: old });
    await node.net.clock.advance(5000);
    await node.scanned();
    expect((await node.account()).warning).toMatch('above 0 cannot be searched until they are validated');
    expect(node.chain.headers.height(node.wallets.tip)).toBe(old.length);
    node.release();
    await node.until(() => node.chain.height === old.length);
    expect((await node.expectBooks(old)).warning).toBeUndefined();
  });

  it('gets a payment that a false filter hid from validation, and then its spend from the blocks ahead', async () => {
    const paid = append(MATURE, [fund(MATURE, [keyAt(0, 0)])]);
    const chain = pad(append(pad(paid, 30), [pay(booksAfter(paid).unspent, [undefined])]), 5);
    const claim = (filter, block) => (block === paid.at(-1) ? encodeSet(block.hash, [Uint8Array.of(0x51)]) : filter);
    const node = await openWatching(MATURE);
    const release = node.chain.hold();
    await node.watch();
    const peer = await node.addPeer(filterServer(chain, { claim }));
    await node.until(() => peer.got('getcfilters').length > 0);
    await node.scanned();
    expect((await node.account()).tx_count).toBe(0);
    const stop = node.chain.events.on('connected', () => (stop(), node.chain.hold()));
    release();
    await node.until(hasBooks(node, chain));
  });

  it('stops counting a pending payment, and its child, once a block ahead has replaced it', async () => {
    const paid = append(MATURE, [fund(MATURE, [keyAt(0, 0)])]);
    const { unspent } = booksAfter(paid);
    const chain = pad(append(paid, [pay(unspent, [keyAt(1, 0)], 5000)]), 10);
    const node = await openWatching(paid);
    await node.watch();
    await node.scanned();
    const first = pay(unspent, [keyAt(1, 0)], 1000);
    await node.mempool.submit(first);
    await node.mempool.submit(pay([{ tx: first, index: 0 }], [keyAt(1, 1)], 1000));
    const expectTold = subscribe(node);
    expect(satoshisOf((await node.account()).pending)).toBe(-2000);
    node.chain.hold();
    await node.addPeer(filterServer(chain));
    await node.until(hasBooks(node, chain));
    expect([(await node.account()).pending, node.mempool.size]).toEqual([0, 2]);
    await expectTold();
  });

  it('loses what a block gave it when that turns out to be invalid', async () => {
    const good = append(MATURE, [fund(MATURE, [keyAt(0, 0)])]);
    const again = pay([{ tx: MATURE[0].transactions[0], index: 0 }], [keyAt(0, 1)]);
    const bad = pad(append(good, [again]), 10);
    const node = await openHeld();
    await node.watch();
    await node.addPeer(filterServer(bad));
    await node.until(async () => (await node.account()).balance === 100);
    node.release();
    await node.until(async () => (await node.account()).balance === 50);
    await node.expectBooks(good);
    expect(node.chain.headers.height(node.wallets.tip)).toBe(good.length);
  });

  it('starts at a birthday that the headers reach only later, and gets its older coins from validation', async () => {
    const node = await openHeld();
    await node.watch(400);
    const peer = await node.addPeer(filterServer(blocks));
    await node.until(() => peer.got('getcfilters').length > 0);
    await node.scanned();
    expect(peer.got('getcfilters')[0].startHeight).toBe(400);
    expect(await node.account()).toMatchObject({ birthday: 400, balance_complete: false });
    await node.call('editwatched', DESCRIPTOR, null, 12);
    node.release();
    await node.until(() => node.chain.height === blocks.length);
    await node.scanned();
    const { balance, balance_complete: isComplete } = await node.account();
    expect([satoshisOf(balance), isComplete]).toEqual([booksAfter(blocks).satoshis, true]);
  });
});

describe('on a light node, an account', () => {
  it('has its whole history and its proofs, through a reorganisation', async () => {
    const node = await openWatching([], { light: true });
    await node.watch();
    const peer = await node.addPeer(filterServer(blocks));
    const { history } = await node.expectBooks(blocks);
    expect(history.some(({ validated }) => validated)).toBe(false);
    expect(await node.call('getrawtransaction', history[0].txid, 1)).toMatchObject({ blockhash: history[0].blockhash });
    expect(await node.call('gettxoutproof', [history[0].txid])).toMatch(/^[0-9a-f]{200,}$/);
    peer.extend(fork);
    await node.until(() => node.status().bestBlockHash === tipOf(fork));
    await node.expectBooks(fork);
    const heights = [];
    node.peers.context.chain.events.on('settled', () => heights.push(node.status().height));
    await node.call('editwatched', DESCRIPTOR, 'A label is no reason to scan');
    expect(heights).toEqual([]);
  });

  it('leaves the tip where it is while it goes back for further addresses', async () => {
    const node = await openWatching([], { light: true });
    await node.watch();
    const heights = [];
    node.peers.context.chain.events.on('settled', () => heights.push(node.status().height));
    const peer = await node.addPeer(filterServer(MATURE));
    await node.until(() => node.status().height === MATURE.length);
    peer.extend(old);
    await node.until(() => node.status().height === old.length);
    expect(booksOf(await node.account())).toEqual(booksAfter(old));
    expect(heights).toEqual(heights.toSorted((a, b) => a - b));
  });

  it('shows nothing as pending that is left from the mempool of full mode', async () => {
    const funded = append(MATURE, [fund(MATURE, [keyAt(0, 500)])]);
    const coins = [{ tx: funded.at(-1).transactions[1], index: 0 }];
    const first = await openWatching(funded);
    await first.watch();
    await first.scanned();
    await first.mempool.submit(pay(coins, [keyAt(0, 0)], 1000));
    expect((await first.account()).pending).toBeGreaterThan(0);
    await first.close();
    const replaced = append(funded, [pay(coins, [keyAt(0, 1)], 5000)]);
    const node = await openWatching([], { light: true, stores: first.platform });
    await node.addPeer(filterServer(replaced));
    await node.scanned();
    expect(await node.account()).toMatchObject({ balance: 49.99995, pending: 0 });
  });

  it('keeps a birthday that lies ahead through a restart, until it is rescanned from an earlier one', async () => {
    const first = await openWatching([], { light: true });
    await first.watch(400);
    await first.close();
    const node = await openWatching([], { light: true, stores: first.platform });
    expect((await node.account()).birthday).toBe(400);
    await node.call('rescanwatched', 0);
    await node.addPeer(filterServer(old));
    expect((await node.expectBooks(old)).birthday).toBe(0);
  });

  it('tells how long its scan will take', async () => {
    const chain = pad(MATURE, 1900);
    const server = filterServer(chain);
    let busyUntil = 0;
    // 100 filters a second.
    function getcfilters(request, peer) {
      const { clock } = peer.net;
      busyUntil = Math.max(busyUntil, clock.now()) + 1000;
      clock.after(busyUntil - clock.now(), () => server.on.getcfilters(request, peer));
    }
    const node = await openWatching([], { light: true });
    await node.watch();
    await node.addPeer({ ...server, on: { ...server.on, getcfilters } });
    await node.until(async () => (await node.account()).scanning.height === 1000);
    const { progress, seconds_left: seconds } = (await node.account()).scanning;
    expect([progress, seconds >= 8 && seconds <= 12]).toEqual([0.5, true]);
  });
});

/** Follows some addresses as a wallet does. Returns a check that it has been told all that changed for them. */
function subscribe({ wallets, chain, net }) {
  const hashes = Array.from({ length: 16 }, (_, i) => keyAt(i % 2, 2 * i + 1).hash);
  for (const hash of hashes) void wallets.follow(hash);
  const known = hashes.map((hash) => wallets.stateOf(hash));
  wallets.events.on('changed', (keys) => {
    hashes.forEach((hash, i) => keys.has(keyOf(hash)) && (known[i] = wallets.stateOf(hash)));
  });
  return async () => {
    const states = hashes.map((hash) => wallets.stateOf(hash));
    const heights = states.flatMap(({ mined }) => mined.map(({ height }) => height));
    expect(Math.max(...heights)).toBeLessThanOrEqual(chain.headers.height(wallets.tip));
    await net.clock.breathe();
    // What has changed again in that moment is checked the next time.
    hashes.forEach((hash, i) => {
      if (isDeepStrictEqual(wallets.stateOf(hash), states[i])) expect(known[i]).toEqual(states[i]);
    });
  };
}

describe('whatever happens in whatever order, an account', () => {
  it.each([1, 2, 3])('ends with the right books (seed %d)', async (seed) => {
    const random = seededIntegers(seed);
    let chain = blocks;
    let storage = new FaultyStorage(Infinity, true);
    let node = await openPruned({ stores: storage });
    let expectTold = subscribe(node);
    await node.watch();
    for (let step = 0; step < 14; step++) {
      const deed = random(6);
      if (deed <= 1) {
        const depth = deed * (1 + random(8));
        const base = chain.slice(0, chain.length - depth);
        chain = wander(base, depth + 1 + random(4), random, 10 + step);
        await feed(node.chain, chain.slice(base.length));
      } else if (deed === 2) {
        storage.failAt = storage.calls;
        await node.close();
        storage = Object.assign(new FaultyStorage(Infinity, true), { disk: storage.disk });
        node = await openWatching([], { ...PRUNED, stores: storage });
        expectTold = subscribe(node);
        await feed(node.chain, chain.slice(blocks.length - 60));
      } else if (deed === 3) await node.call('rescanwatched', random(chain.length));
      else if (deed === 4)
        await node.call('watchaddresses', keyAt(random(2), random(32)).address, random(chain.length));
      else if (node.peers.peerCount === 0) await node.addPeer(random(2) ? filterServer(chain) : { blocks: chain });
      let rounds = random(30);
      await node.until(() => rounds-- === 0);
      await expectTold();
    }
    await node.addPeer(filterServer(chain), 1);
    await node.until(hasBooks(node, chain));
    await node.expectBooks(chain);
    await expectTold();
  });
});
