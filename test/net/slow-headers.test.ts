// Times here are simulated. PRESYNC_HEADERS=200000 runs a longer chain than the one that always runs.
import { describe, expect, it } from 'vitest';
import { regtest } from '../support/chain.ts';
import { frameOf, headersOf, publicAddress, ScriptedPeer } from '../support/scripted-peer.ts';
import { mineHeaders, SlowLine } from './slow-line.ts';

const LENGTH = Number(process.env.PRESYNC_HEADERS ?? 31_000);
const FLOOR = LENGTH - 1500;
const blocks = mineHeaders(LENGTH);
const cheap = mineHeaders(7000, 1);
const chain = { network: { ...regtest, minimumChainWork: BigInt(2 * FLOOR) } };
/** Once up to the minimum work, and once more to store it. */
const NEEDED_BYTES = (FLOOR + LENGTH) * 81;
const honest = (count) => Array.from({ length: count }, (_, i) => ({ latencyMs: 30 + ((i * 70) % 130) }));

/** Resolves to the bytes as a multiple of what is needed, and the time beyond what those would take on the line. */
async function sync(mbit, scripts) {
  const net = new SlowLine(mbit);
  const remotes = scripts.map(
    (script, i) => new ScriptedPeer(net, publicAddress(i), { blocks, sendBlock() {}, ...script }),
  );
  const node = await net.startNode({ chain, seedAddresses: remotes.map(({ address }) => address) });
  const { headers } = node.chain;
  const tookMs = await net.until(() => headers.height(headers.best) === LENGTH, 3_600_000);
  await node.peers.stop();
  const lateMs = tookMs - (NEEDED_BYTES * 8) / (mbit * 1000);
  return { ratio: node.peers.totals.received / NEEDED_BYTES, lateMs, remotes, ...node };
}

/** The nearest peer, so it leads. After `batches` honest answers, `answer` takes over. */
function leaderThat(batches, answer) {
  let asked = 0;
  const getheaders = (request, peer) => (asked++ < batches ? peer.answer(request) : answer(request, peer));
  return { latencyMs: 1, on: { getheaders } };
}

function dribble(request, peer) {
  const frame = frameOf(headersOf(peer.following(request)));
  for (let i = 0; i * 500 < frame.length; i++)
    peer.net.clock.after(i * 100, () => peer.send(frame.subarray(i * 500, (i + 1) * 500)));
}

describe('the header pre-sync among ten peers on one line', () => {
  it.each([1, 1.5, 3, 10])('downloads at most 1.2 times what it needs at %s Mbit/s', async (mbit) => {
    const { ratio, logged } = await sync(mbit, honest(10));
    expect(ratio).toBeLessThan(1.2);
    expect(logged(/Disconnected(?!.*enough peers)/)).toEqual([]);
  });

  it.each([
    ['falls silent in the first pass', 10, () => {}],
    ['dribbles in the second pass', 22, dribble],
    ['dribbles from the start', 0, dribble],
    ['hangs up in the second pass', 22, (_, peer) => peer.socket.close()],
  ])('loses little to a leader that %s', async (_, batches, answer) => {
    const { ratio, lateMs } = await sync(2, [leaderThat(batches, answer), ...honest(9)]);
    expect(ratio).toBeLessThan(1.2);
    expect(lateMs).toBeLessThan(LENGTH / 2.5);
  });

  it('is held up for under a second by each peer that never answers', async () => {
    const silent = Array.from({ length: 9 }, () => leaderThat(0, () => {}));
    expect((await sync(10, [...silent, { latencyMs: 100 }])).lateMs).toBeLessThan(9000 + LENGTH / 4);
  });

  it('does not blame a peer for the first pass that another made on another chain', async () => {
    const low = { network: { ...regtest, minimumChainWork: 2n * 6500n } };
    const net = new SlowLine(100);
    const remotes = [{ blocks: cheap, ...leaderThat(4, () => {}) }, { blocks: blocks.slice(0, 9000) }].map(
      (script, i) => new ScriptedPeer(net, publicAddress(i), script),
    );
    const node = await net.startNode({ chain: low, seedAddresses: remotes.map(({ address }) => address) });
    const { headers } = node.chain;
    await net.until(() => headers.height(headers.best) === 9000, 8000);
    expect([remotes[1].connections, headers.leaves()]).toEqual([1, [headers.best]]);
  });
});
