// One timed sync of a generated chain, by a headless node or by Bitcoin Core.
import { setTimeout as delay } from 'node:timers/promises';
import { memoryOf, withPeak } from './memory.ts';
import { startHeadless, timeOfHeight, utxoHashOf, withCore } from './nodes.ts';
import { servePeer } from './peer.ts';
import { scoped } from './scope.ts';
import { tabOf, watchThreads } from './threads.ts';

const BURIAL_WAIT_MS = 100;

const lastHeightOf = (chain, isAssumed) => (isAssumed ? Infinity : chain.height);

/** A node goes on over the empty blocks that bury the chain, and its coins are hashed at the end of those. */
async function finalUtxoHash(rpc) {
  while ((await rpc('getblockchaininfo')).headers > (await rpc('getblockcount'))) await delay(BURIAL_WAIT_MS);
  return utxoHashOf(rpc);
}

/** Resolves to `{ ms, utxoHash }`, or to nothing without BITCOIND. */
export function syncCore(chain, args, isAssumed) {
  const all = [...args, ...(isAssumed ? [`-assumevalid=${chain.hash}`] : [])];
  return withCore(chain, all, lastHeightOf(chain, isAssumed), async ({ rpc, peer }) => {
    const ms = (await timeOfHeight(rpc, chain.height)) - peer.syncStart;
    return { ms, utxoHash: await finalUtxoHash(rpc) };
  });
}

/** Resolves to `{ ms, utxoHash, threads, peak }`. Only Linux gives the last two. */
export const syncTab = (chain, args, isAssumed) =>
  scoped(async (defer) => {
    const peer = await servePeer(chain.folder, lastHeightOf(chain, isAssumed));
    defer(peer.close);
    const { rpc, datadir } = await startHeadless(defer, [
      ...args,
      ...(isAssumed ? ['--assume-valid', chain.hash] : []),
    ]);
    const [threadTimes, tab] = [watchThreads(datadir), tabOf(datadir)];
    await rpc('addnode', [peer.address, 'onetry', false]);
    const sync = () => timeOfHeight(rpc, chain.height);
    const { result: end, peak } = tab ? await withPeak(() => memoryOf(tab), sync) : { result: await sync() };
    const threads = threadTimes();
    return { ms: end - peer.syncStart, threads, peak, utxoHash: await finalUtxoHash(rpc) };
  });
