// Against a peer that shares no code with this project, over TCP.
import { afterEach, expect, it, vi } from 'vitest';
import { NETWORKS } from '../../core/consensus/networks.ts';
import { tipHash } from '../support/chain.ts';
import { describeShared } from '../support/describe-shared.ts';
import { startLoopbackNode } from '../support/loopback.ts';
import { dataPath, importTool, readJson } from '../support/shared.ts';

const CHAIN = 'mainnet-blocks-0-4521.dat';
const WAIT = { timeout: 100_000, interval: 20 };

describeShared('syncing from file peers', () => {
  const running = [];
  afterEach(() => Promise.all(running.splice(0).map((each) => each.close())));

  async function start(file, faults, set = {}) {
    const { loadChain, serve } = await importTool('file-peer.mjs');
    const served = loadChain(dataPath(file), 'mainnet');
    const remotes = await Promise.all(faults.map((fault) => serve(served, { fault })));
    const connect = remotes.map(({ port }) => `127.0.0.1:${port}`);
    const node = await startLoopbackNode({ connect, set }, { network: NETWORKS.mainnet });
    running.push(node, ...remotes);
    return { remotes, ...node };
  }

  async function expectTip(faults) {
    const { chain } = await start(`chains/${CHAIN}`, faults);
    const expected = readJson('chains/expected.json')[CHAIN];
    await vi.waitFor(() => expect(chain.height).toBe(expected.height), WAIT);
    expect(tipHash(chain)).toBe(expected.tip);
  }

  it('reaches the tip with one honest peer beside every fault at once', async () => {
    await expectTip([...Object.keys((await importTool('file-peer.mjs')).FAULTS), undefined]);
  });

  it.each(['drop', 'dribble'])('reaches the tip with %s as its only peer', (fault) => expectTip([fault]));

  it('accepts a file of headers in full, and does not spin on its notfound', async () => {
    const { chain, peers, remotes, log } = await start('headers/mainnet-headers-0-50000.bin', [undefined], {
      v2transport: false,
    });
    await vi.waitFor(() => expect(log.lines.at(-1)?.message).toMatch(/asked for no blocks/), WAIT);
    expect([chain.headers.height(chain.headers.best), peers.isFetchingHeaders]).toEqual([50_000, false]);
    expect(remotes[0].stats.connections).toBe(1);
  });
});
