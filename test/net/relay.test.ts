import { describe, expect, it, vi } from 'vitest';
import { MAX_ANNOUNCEMENTS, MAX_IN_FLIGHT, RequestTracker } from '../../core/net/relay/request-tracker.ts';
import { p2wsh, signTransaction } from '../../core/script/sign.ts';
import { makeOutpoint } from '../../core/wire/ids.ts';
import { InventoryType } from '../../core/wire/messages.ts';
import { compactOf } from '../../core/wire/short-ids.ts';
import { Transaction } from '../../core/wire/transaction.ts';
import { ANYONE, feed, GENESIS, mineBlock, mineBlocks } from '../support/chain.ts';
import { openTestNode } from '../support/node.ts';
import { blockItems, frameOf, headersOf, publicAddress, ScriptedPeer } from '../support/scripted-peer.ts';
import { SimulatedNetwork } from '../support/simulated-network.ts';

const signer = p2wsh({ script: ANYONE, satisfy: () => [] });
const NOW = new SimulatedNetwork().clock.now() / 1000;
const blocks = mineBlocks(GENESIS, 110, { time: NOW - 1000, payout: signer.script });
const tip = blocks.at(-1);
const NONCE = new Uint8Array(8);

function pay(parent, fee = 1000, version = 2) {
  const { value } = parent.outputs[0];
  const inputs = [{ outpoint: makeOutpoint(parent.txid, 0), value, signer }];
  return signTransaction({ version, inputs, outputs: [{ value: value - fee, script: signer.script }] });
}
const payment = (n, fee = 1000, version = 2) => pay(blocks[n].transactions[0], fee, version);
const byWtxid = (...txs) => txs.map(({ wtxid }) => ({ type: InventoryType.WTX, hash: wtxid }));
const itemsIn = (peer, command) => peer.got(command).flatMap(({ items }) => items);

/** A peer that speaks BIP339 and BIP152, and hands out `holds` when asked. */
function relayingPeer(net, n, chain) {
  const peer = new ScriptedPeer(net, publicAddress(n), { blocks: chain, holds: [] });
  peer.on.version = (message) => {
    const send = peer.send.bind(peer);
    peer.send = (reply) => {
      if (reply.command === 'verack') send({ command: 'wtxidrelay' });
      send(reply);
    };
    peer.answer(message);
    peer.send({ command: 'sendcmpct', announce: false, version: 2 });
  };
  peer.on.getdata = ({ items }) => {
    for (const item of items) {
      const tx = peer.holds.find(({ txid, wtxid }) =>
        [txid, wtxid].some((hash) => Buffer.compare(hash, item.hash) === 0),
      );
      if (tx) peer.send({ command: 'tx', tx });
      else if (item.type === InventoryType.WITNESS_BLOCK) peer.answer({ command: 'getdata', items: [item] });
    }
  };
  return peer;
}

async function start(chain = blocks) {
  const net = new SimulatedNetwork();
  const peers = [1, 2].map((n) => relayingPeer(net, n, chain));
  const platform = { clock: net.clock, random: net.random, transport: net.transport('9.9.9.9:18444') };
  const node = await openTestNode({ connect: peers.map(({ address }) => address) }, platform);
  await net.until(() => node.status().state === 'synced');
  await net.clock.advance(1000);
  // The one that brought the last block has been asked to push the next, and goes second.
  peers.sort((a, b) => a.got('sendcmpct').length - b.got('sendcmpct').length);
  for (const peer of peers) peer.received = peer.got('feefilter');
  const offer = (peer, tx, ...others) => {
    peer.holds.push(tx, ...others);
    peer.send({ command: 'inv', items: byWtxid(tx) });
  };
  return { net, node, peers, offer, has: (tx) => node.mempool.getByWtxid(tx.wtxid) !== undefined };
}

describe('a pong', () => {
  it('comes after the verdict on every transaction before it, so a tool may hang up on it', async () => {
    const { net, peers, has } = await start();
    const parents = [0, 1, 2, 3, 4].map((n) => payment(n));
    const txs = [pay(parents[4]), ...parents];
    let held;
    peers[0].on.pong = (_, peer) => ((held = txs.filter(has).length), peer.socket.close());
    const frames = [...txs.map((tx) => ({ command: 'tx', tx })), { command: 'ping', nonce: 1n }].map(frameOf);
    peers[0].send(new Uint8Array(Buffer.concat(frames)));
    await net.until(() => held !== undefined);
    expect(held).toBe(6);
  });

  it('comes after the blocks that were asked for, and in the order of the pings', async () => {
    const { net, peers } = await start();
    const getdata = { command: 'getdata', items: blockItems(blocks.slice(0, 2)) };
    const messages = [getdata, { command: 'ping', nonce: 1n }, { command: 'ping', nonce: 2n }];
    peers[0].received = [];
    peers[0].send(new Uint8Array(Buffer.concat(messages.map(frameOf))));
    await net.until(() => peers[0].got('pong').length === 2);
    expect(peers[0].received.map(({ command, nonce }) => nonce ?? command)).toEqual(['block', 'block', 1n, 2n]);
  });

  it('comes after the block before it is connected', async () => {
    const { net, node, peers } = await start();
    const block = mineBlock(tip, [payment(0)]);
    let height;
    const peer = [...node.peers.connections].find(({ address }) => address === peers[0].address);
    const send = peer.send.bind(peer);
    peer.send = (message) => (message.command === 'pong' ? (height = node.chain.height) : send(message));
    peers[0].send(headersOf([block]));
    await net.until(() => peers[0].got('getdata').length > 0);
    peers[0].send(
      new Uint8Array(
        Buffer.concat(
          [
            { command: 'block', block },
            { command: 'ping', nonce: 1n },
          ].map(frameOf),
        ),
      ),
    );
    await net.until(() => height !== undefined);
    expect(height).toBe(111);
  });
});

describe('a transaction', () => {
  it('is still served just after it is mined, but not once another block has come', async () => {
    const { net, node, peers } = await start();
    const tx = payment(0);
    const block = mineBlock(tip, [tx]);
    const items = [...byWtxid(tx), { type: InventoryType.WITNESS_TX, hash: tx.txid }];
    for (const next of [block, mineBlock(block)]) {
      await feed(node.chain, [next]);
      peers[0].send({ command: 'getdata', items });
      await net.clock.advance(100);
    }
    expect(peers[0].got('tx').map((message) => message.tx.wtxid)).toEqual([tx.wtxid, tx.wtxid]);
    expect(itemsIn(peers[0], 'notfound')).toEqual(items);
  });

  it('is fetched once, and announced to the peers that do not know it', async () => {
    const { net, peers, offer, has } = await start();
    const tx = payment(0);
    offer(peers[0], tx);
    await net.clock.advance(30_000);
    expect([has(tx), itemsIn(peers[0], 'getdata'), itemsIn(peers[0], 'inv')]).toEqual([true, byWtxid(tx), []]);
    expect(itemsIn(peers[1], 'inv')).toEqual(byWtxid(tx));
  });

  it('is asked of the next peer when the first stays silent for a minute, or does not have it', async () => {
    const { net, peers, offer, has } = await start();
    const [ignored, denied] = [payment(0), payment(1)];
    peers[0].send({ command: 'inv', items: byWtxid(ignored, denied) });
    await net.clock.advance(1000);
    for (const tx of [ignored, denied]) offer(peers[1], tx);
    peers[0].send({ command: 'notfound', items: byWtxid(denied) });
    await net.clock.advance(55_000);
    expect([has(ignored), has(denied)]).toEqual([false, true]);
    await net.clock.advance(6000);
    expect(has(ignored)).toBe(true);
  });

  it('is announced in batches, best payer first but after its parent, and not below the fee filter', async () => {
    const { net, node, peers } = await start();
    peers[1].send({ command: 'feefilter', feeRate: 20_000 });
    await net.clock.advance(100);
    const [poor, middling] = [payment(0, 200), payment(1, 5000)];
    const rich = pay(poor, 9000);
    for (const tx of [middling, poor, rich]) await node.mempool.submit(tx);
    await net.clock.advance(30_000);
    expect(peers.map((peer) => peer.got('inv').map(({ items }) => items))).toEqual([
      [byWtxid(poor, rich, middling)],
      [byWtxid(rich, middling)],
    ]);
  });

  it('is handed out only once it could have been announced, which ends its rebroadcast', async () => {
    const { net, node, peers } = await start();
    const tx = payment(0);
    await node.rpc.call('sendrawtransaction', [Buffer.from(tx.bytes).toString('hex')]);
    const ask = async () => {
      peers[0].send({ command: 'getdata', items: byWtxid(tx) });
      await net.clock.advance(25);
      return [peers[0].got('tx').length, node.mempool.unbroadcast.size];
    };
    expect(await ask()).toEqual([0, 1]);
    await net.until(() => peers[0].got('inv').length > 0);
    expect(await ask()).toEqual([1, 0]);
  });

  it('that is refused is not fetched again, but a spoilt witness does not keep the real one out', async () => {
    const { net, peers, offer, has } = await start();
    const tx = payment(0);
    const spoilt = Transaction.from({
      inputs: [{ outpoint: tx.inputs[0].outpoint, witness: [Uint8Array.of(0)] }],
      outputs: tx.outputs,
    });
    expect(spoilt.txid).toEqual(tx.txid);
    for (const [peer, next] of [
      [peers[0], spoilt],
      [peers[1], spoilt],
      [peers[1], tx],
    ]) {
      peer.holds = [];
      offer(peer, next);
      await net.clock.advance(1000);
    }
    expect([has(tx), itemsIn(peers[1], 'getdata'), peers[0].isConnected]).toEqual([true, byWtxid(tx), true]);
  });

  it.each([
    ['pays its own way', 1000, 2],
    ['pays nothing, and is carried by it', 0, 3],
  ])('that is an orphan gets in with a parent that %s', async (_, fee, version) => {
    const { net, peers, offer, has } = await start();
    const parent = payment(0, fee, version);
    const child = pay(parent, 5000, version);
    offer(peers[0], child, parent);
    await net.clock.advance(5000);
    expect([has(parent), has(child)]).toEqual([true, true]);
  });

  it('that is an orphan gets in when its parent is mined', async () => {
    const { net, node, peers, offer, has } = await start();
    const child = pay(payment(0));
    offer(peers[0], child);
    await net.clock.advance(1000);
    await feed(node.chain, [mineBlock(tip, [payment(0)])]);
    await net.clock.advance(1000);
    expect(has(child)).toBe(true);
  });

  it('that is an orphan of a refused parent is looked through once, however often it is announced', async () => {
    const { net, node, peers, offer } = await start();
    const outputs = [{ value: 1000, script: signer.script }];
    const parent = Transaction.from({ version: 9, inputs: [{ outpoint: makeOutpoint(tip.hash, 0) }], outputs });
    const child = pay(parent, 500);
    offer(peers[0], child, parent);
    await net.clock.advance(5000);
    // An orphan can have thousands of inputs, and one message can announce it 50,000 times.
    const lookUp = vi.spyOn(node.mempool, 'get');
    peers[1].send({ command: 'inv', items: byWtxid(...Array(1000).fill(child)) });
    await net.clock.advance(1000);
    expect([lookUp.mock.calls.length, peers[1].got('getdata')]).toEqual([1, []]);
  });

  it('is not fetched during the initial sync, and peers are told so', async () => {
    const { net, peers, offer } = await start(mineBlocks(GENESIS, 3));
    offer(peers[0], payment(0));
    await net.clock.advance(10_000);
    expect([peers[0].got('getdata'), peers[0].got('feefilter').at(-1).feeRate]).toEqual([[], 9_936_506]);
    expect((await start()).peers[0].got('feefilter').at(-1).feeRate).toBe(100);
  });
});

describe('a compact block', () => {
  const [seen, unseen] = [payment(0), payment(1)];
  const block = mineBlock(tip, [seen, unseen]);

  async function announced() {
    const scene = await start();
    await scene.node.mempool.submit(seen);
    const [peer] = scene.peers;
    peer.blocks = [...blocks, block];
    peer.send(headersOf([block]));
    await scene.net.clock.advance(100);
    expect(itemsIn(peer, 'getdata')).toEqual(blockItems([block], InventoryType.COMPACT_BLOCK));
    peer.send({ command: 'cmpctblock', ...compactOf(block, NONCE) });
    await scene.net.clock.advance(100);
    return { ...scene, peer };
  }

  it('is rebuilt from the pool and what is missing, and its sender is asked to push the next', async () => {
    const { net, node, peer } = await announced();
    expect(peer.got('getblocktxn')[0].indexes).toEqual([2]);
    peer.send({ command: 'blocktxn', blockHash: block.hash, transactions: [unseen] });
    await net.clock.advance(100);
    expect([node.chain.height, peer.got('sendcmpct').at(-1).announce]).toEqual([111, true]);

    peer.send({ command: 'cmpctblock', ...compactOf(mineBlock(block), NONCE) });
    await net.clock.advance(100);
    expect([node.chain.height, peer.got('getdata').length]).toEqual([112, 1]);
  });

  it.each([
    ['the wrong transaction', [payment(2)]],
    ['too few', []],
  ])('that is completed with %s is fetched whole, and its hash stays eligible', async (_, transactions) => {
    const { net, node, peer } = await announced();
    peer.send({ command: 'blocktxn', blockHash: block.hash, transactions });
    await net.clock.advance(1000);
    expect([node.chain.height, peer.asked.at(-1), peer.isConnected]).toEqual([111, 111, true]);
  });

  it('is taken from another peer once the pool completes it, and the first then owes nothing', async () => {
    const { net, node, peers } = await announced();
    await node.mempool.submit(unseen);
    peers[1].send({ command: 'cmpctblock', ...compactOf(block, NONCE) });
    await net.clock.advance(100);
    expect(node.chain.height).toBe(111);
    await net.clock.advance(60_000);
    expect(peers.map(({ connections }) => connections)).toEqual([1, 1]);
  });

  it('that names a position past its end costs its sender the connection', async () => {
    const { net, peers } = await start();
    const prefilled = [{ index: 3, tx: block.transactions[0] }];
    peers[0].send({ command: 'cmpctblock', ...compactOf(block, NONCE), prefilled });
    await net.clock.advance(50);
    expect(peers[0].isConnected).toBe(false);
  });

  it('that comes second is not fetched again, though the pool has let go of its transactions', async () => {
    const { net, node, peers } = await start();
    peers[0].send(headersOf([block]));
    await net.clock.advance(100);
    await feed(node.chain, [block]);
    peers[0].send({ command: 'cmpctblock', ...compactOf(block, NONCE) });
    await net.clock.advance(60_000);
    expect([peers[0].got('getdata').length, peers[0].got('getblocktxn'), peers[0].connections]).toEqual([1, [], 1]);
  });

  it('is pushed to a peer that wants that, and served with its transactions to one that asks', async () => {
    const { net, node, peers } = await start();
    peers[0].send({ command: 'sendcmpct', announce: true, version: 2 });
    await net.clock.advance(100);
    await feed(node.chain, [block]);
    peers[1].send({ command: 'getdata', items: blockItems([block, blocks[5]], InventoryType.COMPACT_BLOCK) });
    peers[1].send({ command: 'getblocktxn', blockHash: block.hash, indexes: [2] });
    await net.clock.advance(1000);
    for (const peer of peers)
      expect(peer.got('cmpctblock').map(({ header, shortIds }) => [header.hash, shortIds.length])).toEqual([
        [block.hash, 12],
      ]);
    expect([peers[1].got('block')[0].block.hash, peers[1].got('blocktxn')[0].transactions[0].wtxid]).toEqual([
      blocks[5].hash,
      unseen.wtxid,
    ]);

    peers[1].send({ command: 'getblocktxn', blockHash: block.hash, indexes: [3] });
    await net.clock.advance(50);
    expect(peers[1].isConnected).toBe(false);
  });
});

it('a peer that announces without end is remembered and asked only so much', () => {
  const tracker = new RequestTracker(() => 0);
  const hashOf = (n) => new Uint8Array(Uint32Array.of(n).buffer);
  for (let n = 0; n < 2 * MAX_ANNOUNCEMENTS; n++)
    tracker.announce('flooder', hashOf(n), { type: 5, readyAt: 0, isPreferred: true });
  const rounds = Array.from({ length: 100 }, (_, round) => tracker.plan(round * 60_000).get('flooder')?.length ?? 0);
  expect(Math.max(...rounds)).toBe(MAX_IN_FLIGHT);
  expect(rounds.reduce((sum, count) => sum + count)).toBe(MAX_ANNOUNCEMENTS);
});
