// Blocks stay under 256 KiB, so that the simulation repeats exactly; the lines are slower to make up for it.
import { describe, expect, it } from 'vitest';
import { GENESIS, mineBlocks } from '../support/chain.ts';
import { HOSTILE } from '../support/hostile-peers.ts';
import { frameOf, headersOf, publicAddress, ScriptedPeer } from '../support/scripted-peer.ts';
import { SimulatedNetwork } from '../support/simulated-network.ts';
import { SlowLine } from './slow-line.ts';

const BLOCK_BYTES = 200_000;
const blocks = mineBlocks(GENESIS, 40, { payout: new Uint8Array(BLOCK_BYTES).fill(0x6a) });

async function setUp(net, scripts) {
  const remotes = scripts.map(
    (script, i) => new ScriptedPeer(net, publicAddress(i), { blocks, latencyMs: 20 + 10 * i, ...script }),
  );
  const node = await net.startNode({ seedAddresses: remotes.map(({ address }) => address) });
  return { remotes, reaches: (height, limitMs) => net.until(() => node.chain.height === height, limitMs), ...node };
}

/** Sends the blocks that it is asked for in pieces, each over `blockMs`, and every other answer behind them. */
function inOrder(blockMs) {
  let freeAt = 0;
  const send = (message, peer, pieces, tookMs) => {
    const { clock } = peer.net;
    const frame = frameOf(message);
    const size = Math.ceil(frame.length / pieces);
    for (let at = 0; at < frame.length; at += size) {
      freeAt = Math.max(freeAt, clock.now()) + tookMs / pieces;
      clock.after(freeAt - clock.now(), () => peer.send(frame.subarray(at, at + size)));
    }
  };
  return {
    sendBlock: (block, peer) => send({ command: 'block', block }, peer, 20, blockMs),
    on: {
      ping: ({ nonce }, peer) => send({ command: 'pong', nonce }, peer, 1, 0),
      getheaders: (request, peer) => send(headersOf(peer.following(request)), peer, 1, 0),
    },
  };
}

describe('block download on one slow line', () => {
  it.each([12, 40])('fetches %i blocks from ten peers about once', async (count) => {
    const { peers, reaches, logged } = await setUp(
      new SlowLine(0.5),
      Array(10).fill({ blocks: blocks.slice(0, count) }),
    );
    await reaches(count, 600_000);
    expect(peers.totals.received / (count * BLOCK_BYTES)).toBeLessThan(1.2);
    expect(logged(/Disconnected(?!.*enough peers)/)).toEqual([]);
  });

  it('is still not held up by a peer that stalls', async () => {
    const { reaches } = await setUp(new SlowLine(2), [HOSTILE.stall, {}, {}]);
    expect(await reaches(40)).toBeLessThan(1.2 * 32_000);
  });

  it('finds out that it is the peer that is slow, and not the line', async () => {
    const few = blocks.slice(0, 12);
    const { reaches } = await setUp(new SlowLine(100), [{ blocks: few, ...inOrder(4000) }, { blocks: few }]);
    expect(await reaches(12)).toBeLessThan(5000);
  });

  it('lets a new peer shake hands from behind a full buffer', async () => {
    const net = new SlowLine(0.5, 12_000);
    const { peers, logged } = await setUp(net, [{}]);
    await net.clock.advance(3000);
    peers.manualPeers.dialOnce(new ScriptedPeer(net, publicAddress(1)).address);
    await net.until(() => peers.peerCount === 2, 15_000);
    expect(logged(/Disconnected/)).toEqual([]);
  });

  it('keeps a peer whose pong waits behind half an hour of blocks', async () => {
    const net = new SimulatedNetwork();
    const { remotes, logged } = await setUp(net, [{ blocks: blocks.slice(0, 16), ...inOrder(110_000) }]);
    await net.clock.advance(23 * 60_000);
    expect([remotes[0].connections, logged(/Disconnected/)]).toEqual([1, []]);
  });
});
