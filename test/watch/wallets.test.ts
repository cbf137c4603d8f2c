import { createHash } from 'node:crypto';
import { describe, expect, it, vi } from 'vitest';
import { MAX_LOOSE_HASHES } from '../../core/watch/view.ts';
import { concat, keyOf, toHex } from '../../core/wire/bytes.ts';
import { displayHash } from '../../core/wire/ids.ts';
import { feed } from '../support/chain.ts';
import { seededIntegers } from '../support/seeded-random.ts';
import { filterServer } from '../support/watching.ts';
import { countReads, openWatching, PRUNED } from './harness.ts';
import {
  append,
  booksAfter,
  coinbaseOf,
  DESCRIPTOR,
  fund,
  keyAt,
  laddered,
  MATURE,
  pad,
  pay,
  wander,
} from './wallet-model.ts';

vi.setConfig({ testTimeout: 120_000 });
const blocks = wander(laddered(), 30, seededIntegers(1));
const KEYS = [0, 1].flatMap((branch) => Array.from({ length: 32 }, (_, index) => keyAt(branch, index)));
const sha256 = (bytes) => createHash('sha256').update(bytes).digest();

function expectStates({ wallets }, chain, keys = KEYS) {
  for (const key of keys) {
    const { mined, confirmed, unspent } = wallets.stateOf(key.hash);
    const { history, satoshis, coins } = booksAfter(chain, key);
    expect([mined.map(({ txid }) => displayHash(txid)).reverse(), confirmed, unspent.length]).toEqual([
      history.map(([txid]) => txid),
      satoshis,
      coins,
    ]);
  }
}

/** Returns what gives the keys that were announced since it was last called. */
function listen(node) {
  const announced = new Set();
  node.wallets.events.on('changed', (keys) => keys.forEach((key) => announced.add(key)));
  return async () => {
    await node.net.clock.advance(10);
    const keys = KEYS.filter(({ hash }) => announced.has(keyOf(hash)));
    announced.clear();
    return keys;
  };
}

const followAll = ({ wallets }, keys = KEYS) => Promise.all(keys.map(({ hash }) => wallets.follow(hash)));

describe('a script hash of no account', () => {
  it('has its whole history in the first answer, for one pass over the blocks however it is asked', async () => {
    const node = await openWatching(blocks);
    const reads = countReads(node);
    await followAll(node, KEYS.slice(0, 32));
    expect(reads.count).toBe(blocks.length);
    for (const key of KEYS.slice(32)) {
      await node.wallets.follow(key.hash);
      expectStates(node, blocks, [key]);
    }
    expectStates(node, blocks);
    const later = KEYS.slice(32).flatMap((key) => booksAfter(blocks, key).history);
    expect(reads.count).toBeLessThanOrEqual(blocks.length + later.length);
    expect(node.wallets.coverageOf(KEYS[0].hash)).toBe('whole');
    expect(await node.call('listwatched')).toMatchObject({ count: 0, script_hashes: { count: 64, history_from: 0 } });
  });

  it('is waited for once when the pass is long, and announced when it is found', async () => {
    const node = await openWatching(blocks);
    const changed = listen(node);
    const readBlock = node.chain.readBlock.bind(node.chain);
    let open;
    const gate = new Promise((resolve) => (open = resolve));
    node.chain.readBlock = (id) => gate.then(() => readBlock(id));
    const first = node.wallets.follow(KEYS[3].hash);
    await node.net.clock.advance(1500);
    await first;
    await node.wallets.follow(KEYS[7].hash);
    expect(node.wallets.coverageOf(KEYS[7].hash)).toBe('scanning');
    open();
    await node.until(() => node.wallets.coverageOf(KEYS[7].hash) === 'whole');
    expect(await changed()).toEqual([KEYS[3], KEYS[7]]);
    expectStates(node, blocks, [KEYS[3], KEYS[7]]);
  });

  it('is remembered through a restart, and followed meanwhile', async () => {
    const first = await openWatching(blocks.slice(0, 120), PRUNED);
    await followAll(first);
    await first.close();
    const chain = pad(blocks, 400);
    const node = await openWatching(chain.slice(120), { ...PRUNED, stores: first.platform });
    await node.prune(blocks.length);
    expectStates(node, blocks);
    expect(node.wallets.coverageOf(KEYS[0].hash)).toBe('whole');
  });

  it('lacks pruned history, until its account is given', async () => {
    const chain = pad(blocks, 400);
    const node = await openWatching(chain, PRUNED);
    await node.prune(blocks.length);
    await node.addPeer(filterServer(chain));
    const changed = listen(node);
    await followAll(node);
    expect([node.wallets.coverageOf(KEYS[3].hash), node.wallets.hasAllBlocks]).toEqual(['unknown', false]);
    expect((await node.call('listwatched')).script_hashes.history_from).toBe(node.chain.firstStoredHeight);
    await node.watch();
    await node.scanned();
    expectStates(node, chain);
    expect(await changed()).toEqual(KEYS.filter((key) => booksAfter(chain, key).history.length > 0));
    expect(node.wallets.coverageOf(KEYS[3].hash)).toBe('whole');
    expect((await node.call('listwatched')).script_hashes).toBeUndefined();
  });

  it.each([
    ['in light mode', { light: true }],
    ['during the first sync', {}],
  ])('is matched against the blocks that are mined from then on %s', async (_, options) => {
    const [key] = KEYS;
    const paid = append(blocks, [fund(blocks, [key])]);
    const first = await openWatching([], options);
    first.chain.hold();
    const peer = await first.addPeer(filterServer(blocks));
    void first.wallets.follow(key.hash);
    peer.extend(paid);
    await first.until(() => first.wallets.stateOf(key.hash).confirmed === 50e8);
    expect([first.wallets.stateOf(key.hash).mined.length, first.wallets.coverageOf(key.hash)]).toEqual([1, 'unknown']);
    await first.close();
    if (!options.light) return;

    // With a coin at stake no block is passed over, however many were missed.
    const spent = pad(append(paid, [pay(booksAfter(paid, key).unspent.slice(-1), [undefined])]), 300);
    const node = await openWatching([], { ...options, stores: first.platform });
    await node.addPeer(filterServer(spent));
    await node.until(() => node.wallets.stateOf(key.hash).mined.length === 2);
    expect(node.wallets.stateOf(key.hash).confirmed).toBe(0);
  });

  it('has no block fetched once its wallet has stayed away for a week, until that is back', async () => {
    const [key] = KEYS;
    const paid = append(blocks, [fund(blocks, [key])]);
    const node = await openWatching([], { light: true });
    const peer = await node.addPeer(filterServer(blocks));
    void node.wallets.follow(key.hash);
    peer.extend(paid);
    await node.until(() => node.wallets.stateOf(key.hash).confirmed === 50e8);
    node.followers.watcher.list.askedAtMs -= 7 * 24 * 3600_000;
    const spent = pad(append(paid, [pay(booksAfter(paid, key).unspent.slice(-1), [undefined])]), 2);
    peer.extend(spent);
    await node.until(() => node.status().height === spent.length);
    expect(peer.asked.at(-1)).toBe(paid.length);
    void node.wallets.follow(key.hash);
    await node.until(() => node.wallets.stateOf(key.hash).confirmed === 0);
  });

  it('is matched against new blocks in light mode once its account is removed', async () => {
    const node = await openWatching([], { light: true });
    node.wallets.protect((key) => key === keyOf(KEYS[0].hash));
    await node.watch();
    const peer = await node.addPeer(filterServer(blocks));
    await node.scanned();
    await node.call('unwatch', DESCRIPTOR);
    const paid = append(blocks, [fund(blocks, [KEYS[0]])]);
    peer.extend(paid);
    await node.until(() => node.wallets.stateOf(KEYS[0].hash).confirmed === booksAfter(paid, KEYS[0]).satoshis);
  });

  it('makes room for others once it is the oldest that no wallet follows', async () => {
    const node = await openWatching(blocks);
    const [followed, recent, idle] = [KEYS[3], KEYS[7], KEYS[11]];
    node.wallets.protect((key) => key === keyOf(followed.hash));
    await followAll(node, [followed, recent, idle, recent]);
    const { list } = node.followers.watcher;
    for (let i = 0; i < MAX_LOOSE_HASHES - 2; i++) list.remember(sha256(String(i)));
    expectStates(node, blocks, [followed, recent]);
    expect(node.wallets.stateOf(idle.hash).mined).toEqual([]);
    expect((await node.call('listwatched')).script_hashes.count).toBe(MAX_LOOSE_HASHES);
  });

  it('is what is left of an account that is removed while a wallet follows it', async () => {
    const node = await openWatching(blocks.slice(0, 110));
    node.wallets.protect((key) => KEYS.some(({ hash }) => keyOf(hash) === key));
    await node.watch();
    await node.scanned();
    await node.call('unwatch', DESCRIPTOR);
    await feed(node.chain, blocks.slice(110));
    expectStates(node, blocks);
  });
});

describe('a wallet', () => {
  it('is told of arrivals, replacements, a mined parent and a reorganisation', async () => {
    const [from, via, to, instead] = KEYS;
    const chain = append(laddered(), [fund(laddered(), [from])]);
    const node = await openWatching(chain);
    await followAll(node);
    const changed = listen(node);
    const pendingOf = (key) => node.wallets.stateOf(key.hash).pending;
    const parent = pay(booksAfter(chain, from).unspent, [via], 500);
    await node.mempool.submit(parent);
    expect(await changed()).toEqual([from, via]);
    expect(node.wallets.stateOf(from.hash)).toMatchObject({ confirmed: 50e8, unconfirmed: -50e8, unspent: [] });

    await node.mempool.submit(pay([{ tx: parent, index: 0 }], [instead], 600));
    await changed();
    const child = pay([{ tx: parent, index: 0 }], [to], 5000);
    await node.mempool.submit(child);
    expect([await changed(), pendingOf(instead)]).toEqual([[via, to, instead], []]);
    expect(pendingOf(to)).toEqual([{ txid: child.txid, fee: 5000, hasUnconfirmedParents: true }]);

    await feed(node.chain, append(chain, [parent]).slice(-1));
    expect([await changed(), pendingOf(from)]).toEqual([[from, via, to], []]);
    expect(pendingOf(to)).toMatchObject([{ hasUnconfirmedParents: false }]);

    const seen = [];
    node.wallets.events.on('changed', () => seen.push(pendingOf(via).length));
    await feed(node.chain, pad(chain, 2, { tag: 1 }).slice(-2));
    expect([await changed(), seen]).toEqual([[from, via, to], [2]]);
    expect(pendingOf(to)).toMatchObject([{ hasUnconfirmedParents: true }]);
  });

  it('gets each transaction with a branch to its header, and the parents whose blocks a peer has', async () => {
    const chain = pad(blocks, 400);
    const first = await openWatching(blocks, PRUNED);
    await followAll(first);
    await feed(first.chain, chain.slice(blocks.length));
    await first.prune(blocks.length);
    await first.close();
    const node = await openWatching([], { ...PRUNED, stores: first.platform });
    const { wallets } = node;
    for (const { txid, height, index } of KEYS.flatMap(({ hash }) => wallets.stateOf(hash).mined)) {
      const { tx, inclusion } = await wallets.transaction(txid);
      const join = (hash, sibling, level) =>
        sha256(sha256((index >> level) & 1 ? concat(sibling, hash) : concat(hash, sibling)));
      expect(toHex(tx.bytes)).toBe(toHex(chain[height - 1].transactions[index].bytes));
      expect(toHex(inclusion.branch.reduce(join, txid))).toBe(toHex(chain[height - 1].header.merkleRoot));
    }

    const [parent] = chain[0].transactions;
    expect(await wallets.transaction(parent.txid)).toBeUndefined();
    const peer = await node.addPeer({ blocks: chain });
    const asked = Promise.all([parent.txid, parent.txid, sha256('decoy')].map((txid) => wallets.transaction(txid)));
    let answers;
    void asked.then((found) => (answers = found));
    await node.until(() => answers);
    expect(answers.map((found) => found && toHex(found.tx.bytes))).toEqual([
      toHex(parent.bytes),
      toHex(parent.bytes),
      undefined,
    ]);
    expect(peer.asked).toEqual([1]);
  });

  it('gets the spent parents of payments from pruned blocks, by the scripts that their inputs imply', async () => {
    const sender = keyAt(0, 500);
    const [older, sameBlock] = [fund(MATURE, [sender]), pay([coinbaseOf(MATURE[1])], [undefined])];
    const payments = [older, sameBlock].map((tx, index) => pay([{ tx, index: 0 }], [keyAt(0, index)]));
    const chain = pad(append(pad(append(MATURE, [older]), 150), [sameBlock, ...payments]), 400);
    const node = await openWatching(chain, PRUNED);
    await node.prune(252);
    const peer = await node.addPeer(filterServer(chain));
    await node.watch();
    await node.scanned();
    const askedBefore = peer.asked.length;
    for (const { txid } of payments) await node.wallets.transaction(txid);
    let answers;
    void Promise.all([older, sameBlock].map(({ txid }) => node.wallets.transaction(txid))).then(
      (all) => (answers = all),
    );
    await node.until(() => answers);
    expect(answers.map((found) => found?.tx.txid)).toEqual([older.txid, sameBlock.txid]);
    expect(peer.asked.slice(askedBefore).filter((height) => height !== 252)).toEqual([101]);
    // An answer does not keep its block in memory.
    expect(answers[0].tx.bytes.buffer.byteLength).toBe(older.bytes.length);
  });

  it('gets any transaction of a short chain, by its txid or its place', async () => {
    const { wallets } = await openWatching(blocks);
    const [spent] = blocks[0].transactions;
    expect((await wallets.transaction(spent.txid)).inclusion).toMatchObject({ index: 0, transactionCount: 1 });
    expect((await wallets.transactionAt(101, 1)).tx.txid).toEqual(blocks[100].transactions[1].txid);
    expect([await wallets.transactionAt(101, 2), await wallets.transactionAt(999, 0)]).toEqual([undefined, undefined]);
  });
});
