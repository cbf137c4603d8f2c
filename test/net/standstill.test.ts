import { describe, expect, it } from 'vitest';
import { explainStandstill } from '../../core/net/standstill/explain.ts';
import { Service } from '../../core/wire/net-address.ts';
import { GENESIS, mineBlock, mineBlocks, regtest, spend } from '../support/chain.ts';
import { HOSTILE } from '../support/hostile-peers.ts';
import { openTestNode } from '../support/node.ts';
import { frameOf, FULL_NODE, headersOf, publicAddress, ScriptedPeer } from '../support/scripted-peer.ts';
import { SimulatedNetwork } from '../support/simulated-network.ts';
import { SlowLine } from './slow-line.ts';

const NOW = new SimulatedNetwork().clock.now() / 1000;
const long = mineBlocks(GENESIS, 300);
const blocks = long.slice(0, 10);
const big = mineBlocks(GENESIS, 2, { payout: new Uint8Array(200_000).fill(0x6a) });
const offering = (services) => ({ blocks: long, version: { services } });
const PRUNED = offering(Service.WITNESS | Service.NETWORK_LIMITED);
const on = (network) => ({ chain: { network: { ...regtest, ...network } } });
const WITH_FLOOR = on({ minimumChainWork: 1000n });
const WITH_SEEDS = on({ dnsSeeds: ['seed.example'] });

/** `how` is `named` or `discovered`. */
async function setUp(how, scripts, { net = new SimulatedNetwork(), options, ...config } = {}) {
  const remotes = scripts.map((script, i) => new ScriptedPeer(net, publicAddress(i), { blocks, ...script }));
  const addresses = remotes.map(({ address }) => address);
  const node = await net.startNode({
    options: { ...(how === 'named' && { connect: addresses }), ...options },
    seedAddresses: how === 'named' ? [] : addresses,
    ...config,
  });
  /** Every cause that shows in the next while. */
  const causesIn = async (ms) => {
    const causes = new Set();
    for (let passed = 0; passed < ms; passed += 500) {
      await net.clock.advance(500);
      causes.add(node.peers.standstill?.cause);
    }
    return [...causes];
  };
  return { net, remotes, causesIn, ...node };
}

async function expectAlarm({ causesIn, peers, logged }, cause, words) {
  expect(await causesIn(19_500)).toEqual([undefined]);
  await causesIn(1500);
  expect(peers.standstill).toEqual({ cause, message: expect.stringMatching(words) });
  // Peers are dropped and dialled again meanwhile.
  expect(await causesIn(45_000)).toEqual([cause]);
  expect(logged(/No progress for 20 s/)).toHaveLength(1);
}

describe('a node that is behind and does not move says why after 20 s', () => {
  const future = { blocks: [mineBlock(GENESIS, [], { time: NOW + 86_400 })] };
  it.each([
    ['pruned', 'named', [PRUNED], {}, /20.0.0.1:18444 is pruned.*needs block 1\..*--connect/],
    ['pruned', 'named', [PRUNED, { blocks: [] }], {}, /20.0.0.1:18444 is pruned/],
    ['pruned', 'discovered', [PRUNED, PRUNED], {}, /Each of 2 peers is pruned.*--seed-node/],
    ['pruned', 'named', [offering(Service.WITNESS)], {}, /serves no blocks/],
    ['no-witness', 'named', [offering(Service.NETWORK)], {}, /no witness data/],
    ['no-witness', 'discovered', [offering(Service.NETWORK)], {}, /no witness data/],
    ['withheld', 'named', [HOSTILE.stall], {}, /header of block 1 is known, but no peer sends/],
    ['withheld', 'named', [HOSTILE.notfound], {}, /no peer sends/],
    ['withheld', 'discovered', [HOSTILE.notfound], {}, /does not have block 1/],
    ['silent', 'named', [HOSTILE['no-headers']], {}, /not answering/],
    ['silent', 'discovered', [HOSTILE['no-headers']], {}, /not answering/],
    ['unreachable', 'named', [HOSTILE.silent], {}, /did not finish the handshake.*listening at 20.0.0.1/],
    ['little-work', 'named', [{ blocks: [] }], WITH_FLOOR, /less work/],
    ['little-work', 'discovered', [{}], WITH_FLOOR, /less work/],
    ['old-tip', 'named', [{ blocks: [] }], on({ name: 'testnet4' }), /no block from the last day.*clock/],
    ['clock', 'named', [future], {}, /Set the clock/],
    ['no-connect', 'named', [], WITH_FLOOR, /--no-connect/],
    ['seeds', 'discovered', [], WITH_SEEDS, /seed.example: no such name.*--seed-node HOST/],
    ['seeds', 'discovered', [], { ...WITH_SEEDS, options: { proxy: true } }, /from the DNS seeds.*--seed-node HOST/],
    ['seeds', 'discovered', [], { options: { seedNodes: ['friend.lan:1'] } }, /from friend.lan:1/],
    ['unreachable', 'discovered', [], { seedAddresses: [publicAddress(0)] }, /timed out.*firewall.*--seed-node/],
  ])('%s, with %s peers (%#)', async (cause, how, scripts, config, words) => {
    await expectAlarm(await setUp(how, scripts, config), cause, words);
  });

  it('proxy, when no dial gets as far as a peer', async () => {
    const net = new SimulatedNetwork();
    net.failures.set('seed.example:18444', 'local');
    const node = await setUp('discovered', [], { net, ...WITH_SEEDS, options: { proxy: true } });
    await expectAlarm(node, 'proxy', /Start the proxy/);
  });

  it('no-filters, in light mode', async () => {
    const protocols = () => [{ accepts: (services) => (services & Service.COMPACT_FILTERS) !== 0 }];
    await expectAlarm(await setUp('discovered', [{}], { options: { light: true }, protocols }), 'no-filters', /BIP157/);
  });

  it('withheld, for a block that only dribbles in', async () => {
    const sendBlock = (block, peer) => {
      const frame = frameOf({ command: 'block', block });
      for (let i = 0; i < 200 && block === big[0]; i++)
        peer.net.clock.after(i * 500, () => peer.send(frame.subarray(i * 50, (i + 1) * 50)));
    };
    await expectAlarm(await setUp('named', [{ blocks: big, sendBlock }]), 'withheld', /block 1/);
  });

  it('withheld, for a header at the tip whose sender has left, until the block comes', async () => {
    const { net, remotes, peers, chain, causesIn } = await setUp('named', [{}, HOSTILE.stall]);
    await causesIn(30_000);
    remotes[1].send(headersOf([long[10]]));
    remotes[1].socket.close();
    expect(await causesIn(19_000)).toEqual([undefined]);
    expect(await causesIn(3000)).toEqual([undefined, 'withheld']);
    remotes[0].extend(long.slice(0, 11));
    await net.until(() => chain.height === 11 && !peers.standstill, 1000);
  });

  it('silent, when the line dies in mid-sync', async () => {
    const { net, remotes, chain, peers, causesIn } = await setUp('named', [{ blockMs: 1000 }]);
    await net.until(() => chain.height === 3);
    remotes[0].send = () => {};
    await causesIn(21_000);
    expect(peers.standstill.cause).toBe('silent');
  });

  it('in the status of a whole node, but not while that is paused', async () => {
    const net = new SimulatedNetwork();
    const { address } = new ScriptedPeer(net, publicAddress(0), PRUNED);
    const node = await openTestNode(
      { connect: [address] },
      { clock: net.clock, transport: net.transport('9.9.9.9:1') },
    );
    await net.clock.advance(21_000);
    expect(node.status().standstill.cause).toBe('pruned');
    await node.pause();
    await net.clock.advance(30_000);
    expect(node.status().standstill).toBeUndefined();
    await node.resume();
    await net.clock.advance(15_000);
    expect(node.status().standstill).toBeUndefined();
    await node.close();
  });
});

describe('no alarm is raised', () => {
  it.each([
    ['at the tip', [{}]],
    ['on regtest with no peer wanted', []],
    ['while blocks come every 15 s', [{ blockMs: 15_000 }]],
  ])('%s', async (_, scripts) => {
    expect(await (await setUp('named', scripts)).causesIn(60_000)).toEqual([undefined]);
  });

  it('on a line that takes a minute for each block', async () => {
    const { causesIn, chain } = await setUp('named', [{ blocks: big }], { net: new SlowLine(0.028) });
    expect([await causesIn(120_000), chain.height]).toEqual([[undefined], 2]);
  });

  it('while a block takes long to check', async () => {
    const spending = mineBlock(long[100], [spend(long[0].transactions[0])]);
    const scripts = { size: 1, run: () => new Promise(() => {}) };
    const { causesIn, chain } = await setUp('named', [{ blocks: [...long.slice(0, 101), spending] }], {
      chain: { scripts },
    });
    expect(await causesIn(60_000)).toEqual([undefined]);
    expect([chain.height < 102, chain.headers.hasBlock(chain.headers.best)]).toEqual([true, true]);
  });

  it('for the time that the machine slept', async () => {
    const net = new SimulatedNetwork();
    let sleptMs = 0;
    const clock = { now: () => net.clock.now() + sleptMs, after: (...timer) => net.clock.after(...timer) };
    const { causesIn } = await setUp('named', [{ blockMs: 15_000 }], { net, clock });
    await causesIn(10_000);
    sleptMs = 8 * 3600_000;
    expect(await causesIn(30_000)).toEqual([undefined]);
  });
});

describe('the explanation', () => {
  const peer = { address: 'a:1', services: FULL_NODE, wasTurnedAway: false, knowsMissing: false, isSilent: false };
  const explain = (verdict, more) =>
    explainStandstill({ options: {}, peers: [{ ...peer, verdict }], peerCount: 1, ...more });

  it('names a chain that is invalid here before an old tip, which it causes', () => {
    const { cause, message } = explain('invalid-chain', { shortfall: 'age' });
    expect([cause, message]).toEqual(['invalid-chain', expect.stringContaining('reconsiderblock')]);
  });

  it('makes up no cause when none shows', () => {
    expect(explain('whole')).toEqual({ cause: 'unknown', message: expect.stringContaining('The log tells') });
  });
});
