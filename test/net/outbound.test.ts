import { describe, expect, it } from 'vitest';
import { InventoryType } from '../../core/wire/messages.ts';
import { GENESIS, mineBlocks, spend } from '../support/chain.ts';
import { openTestNode } from '../support/node.ts';
import { addressRecords, publicAddress, ScriptedPeer } from '../support/scripted-peer.ts';
import { SimulatedNetwork } from '../support/simulated-network.ts';

const blocks = mineBlocks(GENESIS, 3, { time: new SimulatedNetwork().clock.now() / 1000 - 100 });
const peersOn = (net, count, script = {}) =>
  Array.from({ length: count }, (_, i) => new ScriptedPeer(net, publicAddress(i), { blocks, ...script }));
const blockRelayAddresses = ({ peers }) =>
  [...peers.context.peers]
    .filter((peer) => peer.isBlockRelayOnly)
    .map(({ address }) => address)
    .sort();

describe('block-relay-only peers', () => {
  it('are two of the ten, and neither hear nor may tell of anything but blocks', async () => {
    const net = new SimulatedNetwork();
    const remotes = peersOn(net, 14);
    const seedAddresses = remotes.map(({ address }) => address);
    const platform = { clock: net.clock, random: net.random, transport: net.transport('9.9.9.9:1'), seedAddresses };
    const node = await openTestNode({ connect: undefined }, platform);
    await net.until(() => blockRelayAddresses(node).length === 2);
    await net.clock.advance(1000);
    const [quiet, other] = remotes.filter(({ address }) => blockRelayAddresses(node).includes(address));
    const since = quiet.received.findLastIndex(({ command }) => command === 'version');
    const heard = quiet.received.slice(since);
    expect([node.peers.peerCount, heard[0].relay]).toEqual([10, false]);
    expect(heard.filter(({ command }) => ['getaddr', 'feefilter'].includes(command))).toEqual([]);
    const info = JSON.parse((await node.rpc.handleHttp('{"id":1,"method":"getpeerinfo"}')).body).result.find(
      ({ addr }) => addr === quiet.address,
    );
    expect(info).toMatchObject({ connection_type: 'block-relay-only', relaytxes: false, addr_relay_enabled: false });

    quiet.send({ command: 'addr', records: addressRecords([publicAddress(99)], net.clock) });
    quiet.send({ command: 'inv', items: [{ type: InventoryType.TX, hash: new Uint8Array(32) }] });
    other.send({ command: 'tx', tx: spend(blocks[0].transactions[0]) });
    await net.clock.advance(50);
    expect([quiet.isConnected, other.isConnected, node.peers.addresses.size]).toEqual([false, false, 14]);
    await node.close();
  });

  it('are dialled first after a kill, and replaced if they are gone', async () => {
    const net = new SimulatedNetwork();
    const seedAddresses = peersOn(net, 40).map(({ address }) => address);
    const first = await net.startNode({ seedAddresses });
    await net.clock.advance(10_000);
    const anchors = blockRelayAddresses(first);
    // It saves nothing from here on.
    first.peers.save = async () => {};
    await first.peers.stop();

    net.dials.length = 0;
    net.failures.set(anchors[1], 'remote');
    const second = await net.startNode({ records: first.records });
    await net.clock.advance(10_000);
    expect(
      net.dials
        .slice(0, 2)
        .map(({ address }) => address)
        .sort(),
    ).toEqual(anchors);
    const now = blockRelayAddresses(second);
    expect([now.length, now.includes(anchors[0]), now.includes(anchors[1])]).toEqual([2, true, false]);
  });
});

describe('an outbound peer that stays behind', () => {
  it('goes after 22 minutes, unless it catches up or is one of the first four that were level', async () => {
    const net = new SimulatedNetwork();
    const remotes = peersOn(net, 7, { blocks: blocks.slice(0, 2) });
    const { chain, logged } = await net.startNode({ seedAddresses: remotes.map(({ address }) => address) });
    await net.clock.advance(5000);
    const order = net.dials.map(({ address }) => remotes.find((remote) => remote.address === address));
    const [miner, shy, laggard] = order.slice(4);
    miner.extend(blocks);
    await net.clock.advance(20 * 60_000 - 1000);
    expect([chain.height, logged(/Disconnected/)]).toEqual([3, []]);
    await net.clock.advance(500);
    shy.blocks = blocks;
    await net.clock.advance(122_000);
    expect(logged(/Disconnected/)).toEqual([`Disconnected peer ${laggard.address}: it has stayed behind block 3.`]);
  });
});
