import { describe, expect, it } from 'vitest';
import { parseAddress, Service } from '../../core/wire/net-address.ts';
import { regtest } from '../support/chain.ts';
import { addressRecords, FULL_NODE, publicAddress, ScriptedPeer } from '../support/scripted-peer.ts';
import { SimulatedNetwork } from '../support/simulated-network.ts';

const FILTER_NODE = FULL_NODE | Service.COMPACT_FILTERS;
const withSeeds = { network: { ...regtest, dnsSeeds: ['seed.example'] } };
const addressesFrom = (first, count) => Array.from({ length: count }, (_, i) => publicAddress(first + i));
const readyAddresses = ({ peers }) => [...peers.context.peers].map(({ address }) => address);
const filterPeer = (net, address) => new ScriptedPeer(net, address, { version: { services: FILTER_NODE } });
const needsFilters = { accepts: (services) => (services & FILTER_NODE) === FILTER_NODE };

describe('a DNS seed', () => {
  it('is asked for filter peers by a node that can use no others', async () => {
    const net = new SimulatedNetwork();
    filterPeer(net, publicAddress(0));
    net.dns.set('x49.seed.example', ['20.0.0.1']);
    const { peers } = await net.startNode({ chain: withSeeds, protocols: () => [needsFilters] });
    await net.until(() => peers.peerCount === 1, 1000);
    expect(net.lookups).toEqual(['x49.seed.example']);
  });

  it.each([undefined, []])('that answers %j for those services is dialled by its plain name', async (answer) => {
    const net = new SimulatedNetwork();
    if (answer) net.dns.set('x9.seed.example', answer);
    const addresses = addressesFrom(0, 2);
    for (const address of addresses) new ScriptedPeer(net, address);
    const seed = new ScriptedPeer(net, 'seed.example:18444', { addresses });
    const node = await net.startNode({ chain: withSeeds });
    await net.clock.advance(2000);
    expect(readyAddresses(node).sort()).toEqual(addresses);
    expect([net.lookups, seed.isConnected]).toEqual([['x9.seed.example'], false]);
  });
});

describe('a seed node', () => {
  it.each([false, true])('gives addresses when the DNS seeds do not, and is left (proxy: %s)', async (proxy) => {
    const net = new SimulatedNetwork();
    const addresses = addressesFrom(0, 2);
    for (const address of addresses) new ScriptedPeer(net, address);
    const friend = new ScriptedPeer(net, 'friend.lan:18444', { addresses });
    const node = await net.startNode({ chain: withSeeds, options: { seedNodes: ['Friend.lan'], proxy } });
    await net.clock.advance(60_000);
    expect(readyAddresses(node).sort()).toEqual(addresses);
    expect([friend.connections, friend.isConnected]).toEqual([1, false]);
  });
});

describe('a discovered peer that lacks a needed service', () => {
  it('is asked for addresses, and for nothing else, before it goes', async () => {
    const net = new SimulatedNetwork();
    const servers = addressesFrom(1, 2);
    for (const address of servers) filterPeer(net, address);
    const records = addressRecords(servers, net.clock).map((record) => ({ ...record, services: FILTER_NODE }));
    // Bitcoin Core's answer often takes this long.
    const getaddr = (_, peer) => net.clock.after(45_000, () => peer.send({ command: 'addrv2', records }));
    const plain = new ScriptedPeer(net, publicAddress(0), { on: { getaddr } });
    const node = await net.startNode({ seedAddresses: [plain.address], protocols: () => [needsFilters] });
    await net.clock.advance(40_000);
    expect(node.peers.peerCount).toBe(0);
    await net.clock.advance(20_000);
    expect(readyAddresses(node).sort()).toEqual(servers);
    expect([plain.isConnected, plain.connections, plain.got('getheaders')]).toEqual([false, 1, []]);
  });

  it('cannot use up connections by giving no addresses', async () => {
    const net = new SimulatedNetwork();
    const seedAddresses = addressesFrom(0, 60);
    for (const address of seedAddresses) new ScriptedPeer(net, address);
    const { peers } = await net.startNode({ seedAddresses, protocols: () => [needsFilters] });
    await net.clock.advance(20_000);
    expect([net.dials.length, peers.connections.size]).toEqual([60, 16]);
  });
});

describe('a protocol that seeks peers with a service', () => {
  async function fullNode() {
    const net = new SimulatedNetwork();
    const seedAddresses = addressesFrom(0, 10);
    for (const address of seedAddresses) new ScriptedPeer(net, address);
    const seeker = { wish: undefined, seeks: () => seeker.wish };
    const node = await net.startNode({ chain: withSeeds, seedAddresses, protocols: () => [seeker] });
    await net.until(() => node.peers.peerCount === 10);
    const filterPeers = () => [...node.peers.context.peers].filter((peer) => peer.offers(Service.COMPACT_FILTERS));
    return { net, seeker, filterPeers, ...node };
  }

  it('gets them from among thousands of other addresses, in the place of others, and keeps them', async () => {
    const { net, seeker, filterPeers, peers } = await fullNode();
    const time = net.clock.now() / 1000;
    const learn = (text, services) => peers.addresses.add({ address: parseAddress(text), services, time }, text);
    for (const address of addressesFrom(100, 5000)) learn(address, FULL_NODE);
    const servers = addressesFrom(10, 4).map((address) => filterPeer(net, address));
    for (const { address } of servers) learn(address, FILTER_NODE);
    seeker.wish = { services: Service.COMPACT_FILTERS, count: 3 };
    await net.until(() => filterPeers().length === 3, 2000);
    expect(peers.peerCount).toBe(10);

    // The tip is stale, so fresh peers come and go.
    const kept = filterPeers();
    for (const address of addressesFrom(100, 5000)) new ScriptedPeer(net, address);
    await net.clock.advance(90_000);
    expect([kept.filter((peer) => peer.isClosed), net.lookups]).toEqual([[], []]);
  });

  it('gets them from a seed when the address book has none, and the seed is left alone afterwards', async () => {
    const { net, seeker, filterPeers } = await fullNode();
    filterPeer(net, publicAddress(10));
    net.dns.set('x49.seed.example', ['20.10.0.1']);
    await net.clock.advance(1000);
    seeker.wish = { services: Service.COMPACT_FILTERS, count: 2 };
    await net.until(() => filterPeers().length === 1, 12_000);
    seeker.wish = undefined;
    await net.clock.advance(30_000);
    expect(net.lookups).toEqual(['x49.seed.example']);
  });
});
