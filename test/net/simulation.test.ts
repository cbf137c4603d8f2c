// Fifty peers, most of them hostile. SIMULATION_SEEDS=200 tries more seeds than the few that always run.
import { describe, expect, it } from 'vitest';
import { displayHash } from '../../core/wire/ids.ts';
import { parseAddress } from '../../core/wire/net-address.ts';
import { GENESIS, mineBlock, mineBlocks, regtest, tipHash } from '../support/chain.ts';
import { HOSTILE } from '../support/hostile-peers.ts';
import { publicAddress, ScriptedPeer } from '../support/scripted-peer.ts';
import { SimulatedNetwork } from '../support/simulated-network.ts';

const SEEDS = Array.from({ length: Number(process.env.SIMULATION_SEEDS ?? 3) }, (_, i) => i + 1);
const [PEERS, HONEST, INBOUND] = [50, 5, 10];

const honestChain = mineBlocks(GENESIS, 150);
const reorganised = [...honestChain.slice(0, 147), ...mineBlocks(honestChain[146], 5, { tag: 1 })];
const greedy = mineBlock(honestChain[119], [], { reward: 51e8 });
const network = { ...regtest, minimumChainWork: 2n * 100n };

const SCRIPTS = [
  ...Object.values(HOSTILE),
  { blocks: honestChain.slice(0, 110) },
  { blocks: mineBlocks(GENESIS, 60, { tag: 2 }) },
  // More work than the honest chain: one is invalid, and the other's blocks never come.
  { blocks: [...honestChain.slice(0, 120), greedy, ...mineBlocks(greedy, 40)] },
  { blocks: [...honestChain.slice(0, 130), ...mineBlocks(honestChain[129], 40, { tag: 3 })], ...HOSTILE.stall },
];
const HEADERS_ABOVE_THE_FLOOR = 1 + 150 + 5 + 41 + 40;

async function simulate(seed) {
  const net = new SimulatedNetwork(seed);
  const below = (bound) => Math.floor(net.random() * bound);
  const everyone = Array.from({ length: PEERS }, (_, i) => publicAddress(i));
  const dead = Array.from({ length: 100 }, (_, i) => publicAddress(PEERS + i));
  const remotes = everyone.map((address, i) => {
    const script = i < HONEST ? { addresses: everyone, latencyMs: 20 + below(150), blockMs: below(20) } : {};
    const hostile = i < HONEST ? {} : { latencyMs: 1 + below(40), ...SCRIPTS[below(SCRIPTS.length)] };
    return new ScriptedPeer(net, address, { blocks: honestChain, ...script, ...hostile });
  });
  const seedAddresses = [...everyone.slice(0, -INBOUND), ...dead];
  const { address, chain, peers, log } = await net.startNode({
    chain: { network },
    options: { listen: true },
    seedAddresses,
  });

  const most = { connections: 0, heldBytes: 0, unsentBytes: 0, inFlight: 0, addresses: 0 };
  const reaches = (blocks) => {
    for (const remote of remotes.slice(-INBOUND)) if (!remote.isConnected && below(200) === 0) remote.dial(address);
    const sum = (measure) => [...peers.connections].reduce((total, peer) => total + measure(peer), 0);
    const now = {
      connections: peers.connections.size,
      heldBytes: sum(({ link }) => link.heldBytes),
      unsentBytes: sum(({ link }) => link.unsentBytes),
      inFlight: sum((peer) => peers.describe(peer).heightsInFlight.length),
      addresses: peers.addresses.size,
    };
    for (const name in most) most[name] = Math.max(most[name], now[name]);
    return tipHash(chain) === displayHash(blocks.at(-1).hash);
  };

  for (const remote of remotes.slice(-INBOUND)) remote.dial(address);
  await net.until(() => reaches(honestChain), 10 * 60_000);
  const honest = remotes.slice(0, HONEST);
  for (const remote of honest) remote.blocks = reorganised;
  for (const remote of honest) if (remote.isConnected) remote.extend(reorganised);
  await net.until(() => reaches(reorganised), 10 * 60_000);
  await peers.stop();
  const banned = remotes.filter(({ address }) => peers.bans.covers(parseAddress(address)));
  return { most, chain, honest, banned, lines: log.lines };
}

describe('a network of fifty peers, five of them honest', () => {
  it.each(SEEDS)('converges within its bounds, and bans nobody honest (seed %i)', async (seed) => {
    const { most, chain, honest, banned, lines } = await simulate(seed);
    expect(honest.filter((remote) => banned.includes(remote))).toEqual([]);
    expect(lines.filter(({ level }) => level === 'error')).toEqual([]);
    expect(chain.headers.last).toBeLessThanOrEqual(HEADERS_ABOVE_THE_FLOOR);
    expect(most.connections).toBeLessThanOrEqual(11 + 24 + INBOUND);
    expect(most.heldBytes + most.unsentBytes).toBeLessThan(1_000_000);
    expect(most.inFlight).toBeLessThan(500);
    expect(most.addresses).toBeLessThan(10_000);
  });

  it('runs the same way twice for one seed', async () => {
    expect((await simulate(99)).lines).toEqual((await simulate(99)).lines);
  });
});
