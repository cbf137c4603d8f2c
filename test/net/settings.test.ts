import { describe, expect, it, onTestFinished } from 'vitest';
import { readSettings } from '../../bridge/cli/set.ts';
import { slotsFor } from '../../core/net/connections/slots.ts';
import { p2wsh, signTransaction } from '../../core/script/sign.ts';
import { toHex } from '../../core/wire/bytes.ts';
import { encodeFrame } from '../../core/wire/frames.ts';
import { displayHash, makeOutpoint } from '../../core/wire/ids.ts';
import { InventoryType } from '../../core/wire/messages.ts';
import { Service } from '../../core/wire/net-address.ts';
import { ANYONE, feed, GENESIS, mineBlock, mineBlocks, regtest } from '../support/chain.ts';
import { mutated } from '../support/hostile-peers.ts';
import { openTestNode } from '../support/node.ts';
import { addressRecords, headersOf, publicAddress, ScriptedPeer } from '../support/scripted-peer.ts';
import { SimulatedNetwork } from '../support/simulated-network.ts';

const OWN_ADDRESS = '9.9.9.9:18444';
const NOW = new SimulatedNetwork().clock.now() / 1000;
const signer = p2wsh({ script: ANYONE, satisfy: () => [] });
const blocks = mineBlocks(GENESIS, 102, { time: NOW - 1000, payout: signer.script });
const tip = blocks.at(-1);

function pay({ txid, outputs: [{ value }] }) {
  const inputs = [{ outpoint: makeOutpoint(txid, 0), value, signer }];
  return signTransaction({ inputs, outputs: [{ value: value - 1000, script: signer.script }] });
}
const tx = pay(blocks[0].transactions[0]);
const announced = (peer) =>
  peer.got('inv').flatMap(({ items }) => items.filter(({ type }) => type === InventoryType.TX).map(({ hash }) => hash));

/** A whole node with `settings` as they would be typed. Peer `n` is at 20.n.0.1. */
async function start(settings = [], { chain = blocks, ...options } = {}) {
  const net = new SimulatedNetwork();
  const platform = { clock: net.clock, random: net.random, transport: net.transport(OWN_ADDRESS) };
  const set = JSON.parse(JSON.stringify(readSettings(settings)));
  const node = await openTestNode({ listen: true, set, ...options }, platform);
  onTestFinished(() => node.peers.stop());
  await feed(node.chain, chain);
  const wait = (ms = 500) => net.clock.advance(ms);
  const call = (method, ...params) => node.rpc.call(method, params).finally(wait);
  const peerAt = (n, script = {}) => new ScriptedPeer(net, publicAddress(n), { blocks: chain, ...script });
  async function inbound(n, script = {}) {
    const peer = peerAt(n, script).dial(OWN_ADDRESS);
    await wait();
    return peer;
  }
  const send = (peer, message) => (peer.send(message), wait());
  return { net, node, wait, call, peerAt, inbound, send };
}

describe('maxconnections', () => {
  it('goes to outbound peers first', () => {
    expect([2, 9, 32, 125].map((count) => Object.values(slotsFor(count)))).toEqual([
      [2, 0, 0],
      [8, 1, 0],
      [8, 2, 21],
      [8, 2, 90],
    ]);
  });

  it('bounds the inbound peers', async () => {
    const { inbound } = await start(['maxconnections=13']);
    const peers = [await inbound(1), await inbound(2), await inbound(3)];
    expect(peers.map(({ isConnected }) => isConnected)).toEqual([true, true, false]);
  });

  it('bounds the discovered peers', async () => {
    const net = new SimulatedNetwork();
    const seedAddresses = [0, 1, 2, 3, 4, 5].map((n) => new ScriptedPeer(net, publicAddress(n)).address);
    const { peers } = await net.startNode({ seedAddresses, options: { set: { maxconnections: 3 } } });
    await net.clock.advance(10_000);
    expect(peers.peerCount).toBe(3);
  });
});

describe('blocksonly', () => {
  it("takes transactions only from a peer with the relay permission, and still sends the user's", async () => {
    const { node, call, wait, inbound, send } = await start(['blocksonly', 'whitelist=relay@20.2.0.0/16']);
    const [stranger, friend, listener] = [await inbound(1), await inbound(2), await inbound(3)];
    expect([stranger, friend].map((peer) => peer.got('version')[0].relay)).toEqual([false, true]);
    await send(stranger, { command: 'tx', tx });
    expect([stranger.isConnected, stranger.got('feefilter'), node.mempool.size]).toEqual([false, [], 0]);
    await send(friend, { command: 'tx', tx });
    const own = pay(tx);
    await call('sendrawtransaction', toHex(own.bytes));
    await wait(60_000);
    expect(announced(listener)).toEqual([tx.txid, own.txid]);
  });
});

describe('whitelist', () => {
  it.each(['noban@', 'nobann@10.0.0.1', 'in@10.0.0.1', '10.0.0.1/33', 'node.lan'])('refuses %s', (text) => {
    expect(() => readSettings([`whitelist=${text}`])).toThrow('--set whitelist takes [PERMISSION,...@]SUBNET');
  });

  it('gives permissions by subnet and direction', async () => {
    const { call, inbound, peerAt } = await start(['whitelist=20.1.0.1', 'whitelist=forcerelay,out@20.0.0.0/8']);
    await inbound(1);
    await inbound(2);
    await call('addnode', peerAt(3).address, 'onetry');
    expect((await call('getpeerinfo')).map(({ permissions }) => permissions)).toEqual([
      ['noban', 'relay', 'mempool', 'download'],
      [],
      ['forcerelay', 'relay'],
    ]);
  });

  it('with noban, lets a peer in past a ban, and keeps it after a bad message or block', async () => {
    const { node, call, inbound, send } = await start(['whitelist=noban@20.1.0.1']);
    await call('setban', '20.0.0.0/8', 'add');
    const [friend, stranger] = [await inbound(1), await inbound(2)];
    const next = mineBlock(tip, [tx]);
    await send(friend, encodeFrame(regtest.magic, 'tx', Uint8Array.of(1)));
    await send(friend, { command: 'block', block: mutated(next) });
    expect([friend.isConnected, stranger.isConnected, node.chain.height]).toEqual([true, false, 102]);
    await send(friend, { command: 'block', block: next });
    expect(node.chain.height).toBe(103);
  });

  it('with mempool, lists the pool; with forcerelay, sends no fee filter and relays again', async () => {
    const { wait, inbound, send } = await start(['whitelist=mempool@20.1.0.1', 'whitelist=forcerelay@20.2.0.1']);
    const gateway = await inbound(2);
    await send(gateway, { command: 'tx', tx });
    const [wallet, late] = [await inbound(1), await inbound(3)];
    await send(wallet, { command: 'mempool' });
    expect([announced(wallet), announced(late), gateway.got('feefilter')]).toEqual([[tx.txid], [], []]);
    await send(gateway, { command: 'tx', tx });
    await wait(60_000);
    expect(announced(late)).toEqual([tx.txid]);
  });

  it('with addr, takes addresses without a limit, which getaddrmaninfo counts', async () => {
    const { net, call, inbound, send } = await start(['whitelist=addr@20.1.0.1']);
    const addresses = Array.from({ length: 50 }, (_, n) => publicAddress(300 + n));
    await send(await inbound(1), { command: 'addr', records: addressRecords(addresses, net.clock) });
    const counts = { new: 50, tried: 0, total: 50 };
    expect(await call('getaddrmaninfo')).toMatchObject({ ipv4: counts, ipv6: { total: 0 }, all_networks: counts });
  });
});

describe('the other settings', () => {
  it('minimumchainwork holds for a named peer, which stays until its chain has the work', async () => {
    // Each regtest block, and the genesis block, has a work of 2.
    const { node, call, wait, peerAt } = await start(['minimumchainwork=0x16'], { chain: [] });
    const peer = peerAt(1, { blocks: blocks.slice(0, 9) });
    await call('addnode', peer.address, 'onetry');
    expect([node.status().headerHeight, peer.isConnected]).toEqual([0, true]);
    peer.extend(blocks.slice(0, 10));
    await wait();
    expect(node.chain.height).toBe(10);
  });

  it.each([
    [600, true],
    [1200, false],
  ])('maxtipage=%i decides whether the first sync is still on', async (seconds, isOn) => {
    const { call } = await start([`maxtipage=${seconds}`], { chain: blocks.slice(0, 1) });
    expect((await call('getblockchaininfo')).initialblockdownload).toBe(isOn);
  });

  it('peertimeout is the time for a handshake, and bantime that of a ban', async () => {
    const { call, wait, inbound } = await start(['peertimeout=30', 'bantime=77'], { chain: [] });
    const peer = await inbound(1, { on: { version: () => {} } });
    await wait(29_000);
    expect(peer.isConnected).toBe(true);
    await wait(1000);
    await call('setban', '20.0.0.1', 'add');
    expect([peer.isConnected, (await call('listbanned'))[0].ban_duration]).toEqual([false, 77]);
  });

  it('peerblockfilters=0 offers no filters, and hangs up on a peer that asks for them', async () => {
    const { inbound, send } = await start(['peerblockfilters=0'], { chain: [], blockFilters: true });
    const peer = await inbound(1);
    await send(peer, { command: 'getcfcheckpt', filterType: 0, stopHash: regtest.genesisHash });
    expect([peer.got('version')[0].services & Service.COMPACT_FILTERS, peer.isConnected]).toEqual([0, false]);
  });
});

describe('a block that was not asked for', () => {
  it('is taken from an inbound peer if it is the next one, and is otherwise only a header', async () => {
    const { node, inbound, send } = await start();
    const peer = await inbound(1);
    const stale = mineBlock(blocks[99], [], { time: NOW });
    for (const block of [stale, mineBlock(tip)]) await send(peer, { command: 'block', block });
    const { headers, height } = node.chain;
    expect([height, headers.hasBlock(headers.find(stale.hash)), peer.isConnected]).toEqual([103, false, true]);
  });

  it('costs a peer its place if it connects to nothing', async () => {
    const { inbound, send } = await start([], { chain: [] });
    const peer = await inbound(1);
    await send(peer, { command: 'block', block: blocks[1] });
    expect(peer.isConnected).toBe(false);
  });
});

describe('relay', () => {
  it('fetches a rival of the tip, and stays on the first', async () => {
    const { node, inbound, send } = await start();
    const rival = mineBlock(blocks[100], [], { time: NOW });
    const peer = await inbound(1);
    peer.blocks = [...blocks.slice(0, 101), rival];
    await send(peer, headersOf([rival]));
    expect([peer.asked, node.chain.headers.hash(node.chain.tip)]).toEqual([[102], tip.hash]);
  });

  it('asks for the headers after the tip when a block is announced, though a rival header came first', async () => {
    const { node, inbound, send } = await start();
    const [rival, next] = [mineBlock(tip, [], { tag: 1 }), mineBlock(tip)];
    const peer = await inbound(1);
    node.chain.acceptHeaders([rival.header]);
    await feed(node.chain, [next]);
    await send(peer, { command: 'inv', items: [{ type: InventoryType.BLOCK, hash: mineBlock(next).hash }] });
    expect(peer.got('getheaders').at(-1).locator[0]).toEqual(next.hash);
  });

  it('asks a peer without witnesses in the form that it knows', async () => {
    const { wait, inbound, send } = await start();
    const peer = await inbound(1, { version: { services: Service.NETWORK } });
    const items = [{ type: InventoryType.TX, hash: tx.txid }];
    await send(peer, { command: 'inv', items });
    await wait(5000);
    expect(peer.got('getdata')).toEqual([{ command: 'getdata', items }]);
  });

  it('lists an orphan with all who sent or announced it', async () => {
    const { call, inbound, send } = await start();
    const orphan = pay(tx);
    await send(await inbound(1), { command: 'inv', items: [{ type: InventoryType.TX, hash: orphan.txid }] });
    await send(await inbound(2), { command: 'tx', tx: orphan });
    expect(await call('getorphantxs')).toEqual([displayHash(orphan.txid)]);
    expect(await call('getorphantxs', 2)).toMatchObject([{ from: [1, 0], hex: toHex(orphan.bytes) }]);
  });

  it("keeps the user's transaction from a new inbound peer until the next round, which mockscheduler brings", async () => {
    const { call, wait, inbound } = await start();
    await call('sendrawtransaction', toHex(tx.bytes));
    const peer = await inbound(1);
    await wait(60_000);
    expect(announced(peer)).toEqual([]);
    await call('mockscheduler', 600);
    await wait(60_000);
    expect(announced(peer)).toEqual([tx.txid]);
  });
});

describe('setmocktime', () => {
  it("holds the network's timers, and moves them", async () => {
    const { call, wait, inbound } = await start();
    await call('setmocktime', NOW);
    const peer = await inbound(1);
    await call('sendrawtransaction', toHex(tx.bytes));
    await wait(60_000);
    expect(announced(peer)).toEqual([]);
    await call('setmocktime', NOW + 121);
    expect([announced(peer), peer.got('ping').length]).toEqual([[tx.txid], 2]);
  });

  it('times a peer out, where a real jump of the clock does not', async () => {
    const { net, call, wait, inbound } = await start([], { chain: [] });
    const peer = await inbound(1, { on: { ping: () => {} } });
    net.clock.timeMs += 3600_000;
    await wait();
    expect(peer.isConnected).toBe(true);
    await call('setmocktime', NOW + 3600 + 1300);
    expect(peer.isConnected).toBe(false);
  });

  it('shows a ping as unanswered until a pong comes, even one without a nonce', async () => {
    const { call, inbound, send } = await start([], { chain: [] });
    await call('setmocktime', NOW);
    const peer = await inbound(1, { on: { ping: () => {} } });
    await call('setmocktime', NOW + 3);
    expect((await call('getpeerinfo'))[0].pingwait).toBe(3);
    await send(peer, encodeFrame(regtest.magic, 'pong', new Uint8Array()));
    expect((await call('getpeerinfo')).map(({ pingwait }) => pingwait)).toEqual([undefined]);
  });
});

describe('addconnection', () => {
  it('opens each type of connection, and holds it to the rules of a discovered peer', async () => {
    const { call, peerAt } = await start();
    const types = ['outbound-full-relay', 'block-relay-only', 'addr-fetch', 'feeler', 'outbound-full-relay'];
    const peers = types.map((_, n) => peerAt(n, n === 4 ? { version: { services: Service.NETWORK } } : {}));
    for (const [n, type] of types.entries()) await call('addconnection', peers[n].address, type, false);
    expect((await call('getpeerinfo')).map((peer) => peer.connection_type)).toEqual(types.slice(0, 3));
    expect(peers.map((peer) => peer.got('getaddr').length)).toEqual([1, 0, 1, 0, 0]);
  });

  it('is for regtest only', async () => {
    const { call } = await start([], { chain: [], network: 'signet' });
    await expect(call('addconnection', publicAddress(0), 'feeler', false)).rejects.toThrow('-regtest mode');
  });
});
