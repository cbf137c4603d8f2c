import { describe, expect, it } from 'vitest';
import { BlockHeader } from '../../core/wire/header.ts';
import { GENESIS, mineBlock, regtest, solve } from '../support/chain.ts';
import { HOSTILE } from '../support/hostile-peers.ts';
import { headersOf, publicAddress, ScriptedPeer } from '../support/scripted-peer.ts';
import { SimulatedNetwork } from '../support/simulated-network.ts';
import { mineHeaders } from './slow-line.ts';

const real = mineHeaders(13_000);
const cheap = mineHeaders(11_000, 1);
const FLOOR_HEIGHT = 12_500;
const withFloor = { chain: { network: { ...regtest, minimumChainWork: BigInt(2 * FLOOR_HEIGHT) } } };

async function setUp(scripts, { named = false, ...config } = {}) {
  const net = new SimulatedNetwork();
  const remotes = scripts.map(
    (script, i) => new ScriptedPeer(net, publicAddress(i), { blocks: real, sendBlock() {}, ...script }),
  );
  const addresses = remotes.map(({ address }) => address);
  const node = await net.startNode({
    ...(named ? { options: { connect: addresses } } : { seedAddresses: addresses }),
    ...config,
  });
  const { headers } = node.chain;
  const height = () => headers.height(headers.best);
  return {
    net,
    remotes,
    headers,
    height,
    reaches: (goal, limitMs) => net.until(() => height() === goal, limitMs),
    ...node,
  };
}

const delayed = (delayMs) => ({
  on: { getheaders: (request, peer) => peer.net.clock.after(delayMs, () => peer.answer(request)) },
});

describe('header sync', () => {
  it('fetches the chain about once, however many peers have it', async () => {
    const { net, remotes, peers, reaches } = await setUp([{}, {}, {}, {}]);
    await reaches(13_000);
    await net.until(() => !peers.isFetchingHeaders, 500);
    expect(peers.totals.received).toBeLessThan((13_000 + 3 * 2000) * 81 * 1.1);
    expect([...peers.connections].map(({ bestKnown }) => bestKnown)).toEqual(remotes.map(() => 13_001));
  });

  it('asks for the next batch before it checks this one', async () => {
    const { chain, peers, reaches } = await setUp([{ blocks: real.slice(0, 2500) }], { named: true });
    const accept = chain.acceptHeaders.bind(chain);
    const sentBefore = [];
    chain.acceptHeaders = (batch) => (sentBefore.push([...peers.connections][0].link.sentBy.getheaders), accept(batch));
    await reaches(2500);
    expect(sentBefore).toEqual([sentBefore[1], sentBefore[1]]);
  });

  it('is held up for one turn at most by a leader that falls silent or slows down', async () => {
    for (const delayMs of [1e9, 1900]) {
      let answered = 0;
      const getheaders = (request, peer) => peer.net.clock.after(answered++ ? delayMs : 0, () => peer.answer(request));
      const { reaches } = await setUp([{ latencyMs: 1, on: { getheaders } }, {}], { named: true });
      expect(await reaches(13_000)).toBeLessThan(3000);
    }
  });

  it('follows a peer through thousands of known headers to a better fork', async () => {
    const fork = [...real.slice(0, 4400), ...mineHeaders(4700, 2, real[4399])];
    const { net, remotes, headers, reaches } = await setUp([{ blocks: real.slice(0, 9000) }], { named: true });
    await reaches(9000);
    await net.clock.advance(100);
    remotes[0].extend(fork);
    await reaches(9100);
    expect(headers.hash(headers.best)).toEqual(fork.at(-1).hash);
  });

  it('counts as fetching until a peer has answered, and while another is still bringing more', async () => {
    const { net, peers, height } = await setUp([{ blocks: [] }, { blocks: real.slice(0, 4500), ...delayed(1000) }]);
    expect(peers.isFetchingHeaders).toBe(true);
    await net.until(() => !peers.isFetchingHeaders);
    expect(height()).toBe(4500);
  });

  it('is not kept fetching by a peer that never answers, unless that is the only one', async () => {
    const beside = await setUp([{ blocks: [] }, HOSTILE['no-headers']]);
    expect(await beside.net.until(() => !beside.peers.isFetchingHeaders)).toBeLessThan(11_000);
    const alone = await setUp([HOSTILE['no-headers']]);
    await expect(alone.net.until(() => !alone.peers.isFetchingHeaders)).rejects.toThrow('not within');
  });

  it('does not go back to fetching for a new peer that claims nothing more', async () => {
    const blocks = real.slice(0, 10);
    const { net, peers } = await setUp([{ blocks }], { named: true });
    await net.until(() => !peers.isFetchingHeaders);
    peers.manualPeers.dialOnce(new ScriptedPeer(net, publicAddress(1), { blocks, ...delayed(3000) }).address);
    await net.until(() => peers.peerCount === 2);
    expect(peers.isFetchingHeaders).toBe(false);
  });

  it('does not go back to fetching for what an inbound peer only claims', async () => {
    const options = { connect: [publicAddress(0)], listen: true };
    const { net, peers, address } = await setUp([{ blocks: real.slice(0, 10) }], { options });
    await net.until(() => !peers.isFetchingHeaders);
    new ScriptedPeer(net, publicAddress(1), { version: { startHeight: 1e6 }, ...HOSTILE['no-headers'] }).dial(address);
    await net.until(() => peers.peerCount === 2);
    expect(peers.isFetchingHeaders).toBe(false);
  });

  it('does not let a peer fill the log with headers from the future', async () => {
    const { net, remotes, peers, logged } = await setUp([{ blocks: [] }]);
    await net.until(() => !peers.isFetchingHeaders);
    const early = mineBlock(GENESIS, [], { time: net.clock.now() / 1000 + 3 * 3600 });
    for (let i = 0; i < 100; i++) remotes[0].send(headersOf([early]));
    await net.clock.advance(100);
    expect(logged(/time-too-new/)).toHaveLength(1);
  });

  it('does not spin on a full batch that it refuses', async () => {
    const { net, remotes, chain, headers } = await setUp([{ blocks: real.slice(0, 5000) }], { named: true });
    chain.acceptHeaders(real.slice(0, 10).map(({ header }) => header));
    headers.markInvalid(headers.best);
    await net.clock.advance(30_000);
    expect(remotes[0].got('getheaders').length).toBeLessThanOrEqual(2);
  });

  it('bans a peer for a header that breaks a rule', async () => {
    const { version, previous, merkleRoot, bits } = real[0].header;
    const header = solve({ version, previous, merkleRoot, bits, time: GENESIS.header.time });
    const { net, peers, logged } = await setUp([{ blocks: [{ header, hash: header.hash }] }]);
    await net.until(() => peers.bans.list().length === 1);
    expect(logged(/Banned.*time-too-old/)).toHaveLength(1);
  });
});

describe('the minimum chain work', () => {
  it('lets a fresh node through, storing nothing until the work has been shown', async () => {
    const { net, peers, height, reaches } = await setUp([delayed(100)], withFloor);
    await net.until(() => peers.presyncHeight === 12_000);
    expect([height(), peers.isFetchingHeaders]).toEqual([0, true]);
    await reaches(13_000);
    expect([peers.presyncHeight, peers.isFetchingHeaders]).toEqual([undefined, false]);
  });

  it.each([
    ['short', 100],
    ['long', 11_000],
    ['empty', 0],
  ])('stores nothing of a %s chain below it, and gives up the peer', async (_, length) => {
    const { net, peers, headers, logged } = await setUp([{ blocks: cheap.slice(0, length) }], withFloor);
    await net.until(() => logged(/too little work/).length > 0);
    expect([headers.leaves(), peers.isFetchingHeaders]).toEqual([[headers.genesis], true]);
  });

  it('does not apply to a peer that the user named', async () => {
    const { peers, reaches } = await setUp([{ blocks: cheap.slice(0, 2500) }], { ...withFloor, named: true });
    await reaches(2500);
    expect(peers.isFetchingHeaders).toBe(false);
  });

  it('stores nothing from a peer that shows one chain and then sends another', async () => {
    const getheaders = (request, peer) => {
      peer.answer(request);
      if (peer.following(request).at(-1) === real.at(-1)) peer.blocks = cheap;
    };
    const { net, headers, logged } = await setUp([{ on: { getheaders } }], withFloor);
    await net.until(() => logged(/other headers the second time/).length > 0);
    expect(headers.leaves()).toEqual([headers.genesis]);
  });

  it('leaves the status alone while an inbound peer shows a cheap chain to a node that has the real one', async () => {
    const options = { connect: [publicAddress(0)], listen: true };
    const { net, peers, address } = await setUp([{}], { ...withFloor, options });
    await net.until(() => !peers.isFetchingHeaders);
    new ScriptedPeer(net, publicAddress(1), { blocks: cheap, ...delayed(500) }).dial(address);
    await net.until(() => [...peers.connections].some((peer) => peers.describe(peer).presyncHeight === 2000));
    expect([peers.isFetchingHeaders, peers.presyncHeight]).toEqual([false, undefined]);
  });

  it('does not count work that is only claimed', async () => {
    const { version, previous, merkleRoot, time } = cheap[50].header;
    const header = BlockHeader.from({ version, previous, merkleRoot, time, bits: 0x1d00ffff, nonce: 0 });
    const getheaders = (_, peer) => peer.send(headersOf([...cheap.slice(0, 50), { header }]));
    const { net, headers, logged } = await setUp([{ on: { getheaders } }], withFloor);
    await net.until(() => logged(/Banned.*proof of work/).length > 0);
    expect(headers.leaves()).toEqual([headers.genesis]);
  });

  it('reaches the real chain while liars lead the way, quickly or slowly', async () => {
    const liars = [{ latencyMs: 1 }, delayed(1900), delayed(15_000)].map((script) => ({ blocks: cheap, ...script }));
    const { headers, reaches } = await setUp([...liars, { latencyMs: 50 }], withFloor);
    expect(await reaches(13_000)).toBeLessThan(8000);
    expect(headers.leaves()).toEqual([headers.best]);
  });
});
