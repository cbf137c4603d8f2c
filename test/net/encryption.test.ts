import { describe, expect, it } from 'vitest';
import { concat, EMPTY } from '../../core/wire/bytes.ts';
import { encodeFrame } from '../../core/wire/frames.ts';
import { parseAddress, Service } from '../../core/wire/net-address.ts';
import { feed, GENESIS, mineBlocks, regtest } from '../support/chain.ts';
import { FULL_NODE, publicAddress, ScriptedPeer } from '../support/scripted-peer.ts';
import { SimulatedNetwork } from '../support/simulated-network.ts';

const ON = { v2transport: true };
const [THEIRS, OURS] = [publicAddress(1), publicAddress(2)];
const HOUR = 3_600_000;

const dialler = (net, set = ON) => net.startNode({ address: OURS, options: { connect: [THEIRS], set } });
const listener = (net, set = ON) => net.startNode({ address: THEIRS, options: { connect: [], listen: true, set } });
const peerOf = (node) => [...node.peers.context.peers][0];
const complaints = (node) => node.log.lines.filter(({ level }) => level !== 'info');

/** Hangs up, waits for the redial, and gives how many dials that took. */
async function reconnect(net, node) {
  const before = net.dials.length;
  peerOf(node).close('a test');
  await net.until(() => peerOf(node));
  return net.dials.length - before;
}

/** A connection to `THEIRS` that sends `bytes`. */
function knock(net, bytes) {
  const caller = { heard: 0, isClosed: false };
  const socket = net.connect(publicAddress(9), THEIRS, {
    opened: () => socket.send(bytes),
    received: ({ length }) => (caller.heard += length),
    closed: () => (caller.isClosed = true),
  });
  return caller;
}

describe('two nodes', () => {
  it('sync in version 2 with one session id, and advertise it', async () => {
    const net = new SimulatedNetwork();
    const server = await listener(net);
    await feed(server.chain, mineBlocks(GENESIS, 250));
    const client = await dialler(net);
    await net.until(() => client.chain.height === 250);
    const [near, far] = [client, server].map(peerOf);
    expect([near.link.protocol, far.link.protocol, net.dials.length]).toEqual(['v2', 'v2', 1]);
    expect(near.link.sessionId).toEqual(far.link.sessionId);
    expect([near, far].map((peer) => peer.offers(Service.P2P_V2))).toEqual([true, true]);
    await net.clock.advance(1000);
    expect([near.link.receivedBy, near.link.bytes.received]).toEqual([far.link.sentBy, far.link.bytes.sent]);
    expect([near.link.arrivingBytes, far.link.arrivingBytes]).toEqual([0, 0]);
  });

  it.each([
    ['the dialler', {}, ON, 1],
    ['the listener', ON, {}, 2],
  ])('speak version 1 when %s has it turned off', async (_, ours, theirs, dials) => {
    const net = new SimulatedNetwork();
    const [server, client] = [await listener(net, theirs), await dialler(net, ours)];
    await net.until(() => peerOf(client) && peerOf(server));
    expect([client, server].map((node) => peerOf(node).link.protocol)).toEqual(['v1', 'v1']);
    expect(peerOf(client).offers(Service.P2P_V2)).toBe(theirs === ON);
    expect(net.dials).toHaveLength(dials);
  });

  it('part when a byte is changed on the way, and meet again in version 2', async () => {
    const net = new SimulatedNetwork();
    await listener(net);
    const { accept } = net.hosts.get(THEIRS);
    let far;
    net.hosts.set(THEIRS, { accept: (socket, from) => accept((far = socket), from) });
    const client = await dialler(net);
    await net.until(() => peerOf(client));
    const send = far.send.bind(far);
    far.send = (bytes) => send(bytes.with(-1, bytes.at(-1) ^ 1));
    await net.until(() => client.logged(/wrong tag/).length > 0, 150_000);
    await net.until(() => peerOf(client));
    expect(peerOf(client).link.protocol).toBe('v2');
  });
});

describe('a named peer that speaks only version 1', () => {
  const reject = encodeFrame(regtest.magic, 'reject', new Uint8Array(100));

  it.each([
    ['hangs up', (peer) => peer.socket.close(), 200],
    ['answers with a frame', (peer) => peer.send(reject), 200],
    ['stays silent', () => {}, 3500],
  ])('and %s is dialled again without blame, and is remembered', async (_, onKey, limitMs) => {
    const net = new SimulatedNetwork();
    const peer = new ScriptedPeer(net, THEIRS, { onKey });
    const node = await dialler(net);
    await net.until(() => (expect(node.peers.peerProblem).toBeUndefined(), peerOf(node)), limitMs);
    expect([peerOf(node).link.protocol, peer.keys, peer.got('version').length]).toEqual(['v1', 1, 1]);
    await net.clock.advance(1000);
    expect(peerOf(node).link.arrivingBytes).toBe(0);
    expect(await reconnect(net, node)).toBe(1);
    expect(complaints(node)).toEqual([]);
  });

  it('is reached even if the handshake may take less time than the wait for its key', async () => {
    const net = new SimulatedNetwork();
    new ScriptedPeer(net, THEIRS, { onKey: () => {} });
    const node = await dialler(net, { ...ON, peertimeout: 1 });
    await net.until(() => peerOf(node), 1500);
    expect(complaints(node)).toEqual([]);
  });

  it('is offered version 2 again once it advertises it', async () => {
    const net = new SimulatedNetwork();
    const old = await listener(net, {});
    const node = await dialler(net);
    await net.until(() => peerOf(node));
    await old.peers.stop();
    await listener(net);
    await net.until(() => peerOf(node)?.offers(Service.P2P_V2));
    await reconnect(net, node);
    expect(peerOf(node).link.protocol).toBe('v2');
  });

  it('is believed once when it falsely advertises version 2, and then not for an hour', async () => {
    const net = new SimulatedNetwork();
    new ScriptedPeer(net, THEIRS, { version: { services: FULL_NODE | Service.P2P_V2 } });
    const node = await dialler(net);
    await net.until(() => peerOf(node));
    expect([await reconnect(net, node), await reconnect(net, node)]).toEqual([2, 1]);
    await net.clock.advance(HOUR);
    expect(await reconnect(net, node)).toBe(2);
  });
});

describe('a peer that speaks version 2', () => {
  /** Its first `count` connections are cut at once. */
  async function withHiccups(count) {
    const net = new SimulatedNetwork();
    await listener(net);
    const { accept } = net.hosts.get(THEIRS);
    net.hosts.set(THEIRS, { accept: (socket, from) => (count-- > 0 ? socket.close() : accept(socket, from)) });
    const node = await dialler(net);
    await net.until(() => peerOf(node));
    return { net, node };
  }

  it('loses its encryption to a hiccup for one connection only', async () => {
    const { net, node } = await withHiccups(1);
    expect(peerOf(node).link.protocol).toBe('v1');
    await reconnect(net, node);
    expect(peerOf(node).link.protocol).toBe('v2');
  });

  it('does not lose it by being down', async () => {
    const { node } = await withHiccups(4);
    expect(peerOf(node).link.protocol).toBe('v2');
  });

  it('does not lose it by being far away', async () => {
    const net = new SimulatedNetwork();
    await listener(net, { ...ON, peertimeout: 60 });
    net.hosts.get(THEIRS).latencyMs = 3000;
    const node = await dialler(net, { ...ON, peertimeout: 60 });
    await net.until(() => peerOf(node));
    expect(peerOf(node).link.protocol).toBe('v2');
  });

  it('is said to be on another network, maybe, when its key leads nowhere', async () => {
    const net = new SimulatedNetwork();
    new ScriptedPeer(net, THEIRS, { onKey: (peer) => peer.send(new Uint8Array(500).fill(0xee)) });
    const node = await dialler(net);
    await net.until(() => node.peers.peerProblem, 11_000);
    expect(node.peers.peerProblem).toMatch(/may be on another network/);
  });

  it('is dropped for too much garbage, and not dialled in version 1', async () => {
    const net = new SimulatedNetwork();
    const peer = new ScriptedPeer(net, THEIRS, { onKey: () => peer.send(new Uint8Array(4175).fill(0xee)) });
    const node = await dialler(net);
    await net.until(() => node.logged(/bytes of garbage/).length === 2);
    expect(peer.received).toEqual([]);
  });
});

describe('a discovered peer', () => {
  async function firstOpening(introduce) {
    const net = new SimulatedNetwork();
    const peer = new ScriptedPeer(net, THEIRS);
    const node = await net.startNode({ options: { set: ON } });
    introduce(node.peers.addresses, { address: parseAddress(THEIRS), time: net.clock.now() / 1000 });
    await net.until(() => peerOf(node));
    expect(complaints(node)).toEqual([]);
    return peer.keys > 0 ? 'v2' : 'v1';
  }

  it.each([
    ['v2', 'advertises it', FULL_NODE | Service.P2P_V2, false],
    ['v1', 'advertises other services', FULL_NODE, false],
    ['v2', 'came from a DNS seed, which does not say', FULL_NODE, true],
  ])('is first tried in %s when it %s', async (version, _, services, isSeeded) => {
    expect(await firstOpening((book, record) => book.add({ ...record, services }, 'a test', isSeeded))).toBe(version);
  });
});

describe('inbound connections', () => {
  it('get no answer while they could be version 1, and a key at the first byte that is not', async () => {
    const net = new SimulatedNetwork();
    const node = await listener(net);
    const callers = [knock(net, regtest.magic), knock(net, concat(regtest.magic, Uint8Array.of(0)))];
    await net.clock.advance(1000);
    expect(callers.map(({ heard }) => Math.min(heard, 64))).toEqual([0, 64]);
    expect([...node.peers.connections].map(({ link }) => link.protocol)).toEqual(['detecting', 'detecting']);
    await net.until(() => callers.every(({ isClosed }) => isClosed), 11_000);
  });

  it('are dropped at once in version 1 of another network', async () => {
    const net = new SimulatedNetwork();
    const node = await listener(net);
    const caller = knock(net, encodeFrame(Uint8Array.of(1, 2, 3, 4), 'version', EMPTY));
    await net.until(() => caller.isClosed, 200);
    expect(node.logged(/this network's magic/)).toHaveLength(1);
  });

  it('get a limited number of keys, and can still come in version 1', async () => {
    const net = new SimulatedNetwork();
    const node = await listener(net, { ...ON, maxconnections: 200 });
    const callers = [];
    for (let round = 0; round < 3; round++) {
      for (const peer of node.peers.connections) peer.close('a test');
      callers.push(...Array.from({ length: 50 }, () => knock(net, Uint8Array.of(0))));
      await net.clock.advance(40);
    }
    expect(callers.filter(({ heard }) => heard > 0)).toHaveLength(100);
    const client = await dialler(net);
    await net.until(() => peerOf(client), 1000);
    expect([peerOf(client).link.protocol, complaints(node)]).toEqual(['v1', []]);
  });
});
