import { setTimeout as delay } from 'node:timers/promises';
import { signedChain } from '../inputs/chains.ts';
import { startHeadless, timeOfHeight, utxoHashOf, withCore } from '../support/nodes.ts';
import { servePeer } from '../support/peer.ts';
import { figure, judge, megabytes, note, seconds } from '../support/report.ts';
import { scoped } from '../support/scope.ts';
import { watchThreads } from '../support/threads.ts';

export const title = 'Syncs beside Bitcoin Core, in a browser with no automation attached';

/** Core lends its unused mempool to its coin cache, so a small cache needs a small mempool. */
const REGIMES = [
  { name: 'every script', target: 1.2, ours: [], core: [] },
  { name: '--assume-valid', target: 1.4, isAssumed: true, ours: [], core: [] },
  {
    name: 'the same with --dbcache 16',
    target: 1.2,
    isAssumed: true,
    ours: ['--dbcache', 16],
    core: ['-dbcache=16', '-maxmempool=5'],
  },
];
const BURIAL_WAIT_MS = 100;

export async function run(scale) {
  const chain = await signedChain(scale);
  note('chain', `${chain.height} blocks, ${figure(chain.inputs)} signed inputs, ${megabytes(chain.bytes)}`);
  async function measure({ rpc, peer, threadTimes }) {
    const ms = (await timeOfHeight(rpc, chain.height)) - peer.syncStart;
    const threads = threadTimes?.();
    // Both go on over the empty blocks that bury the chain, and their coins are compared at the end of those.
    while ((await rpc('getblockchaininfo')).headers > (await rpc('getblockcount'))) await delay(BURIAL_WAIT_MS);
    return { ms, threads, utxoHash: await utxoHashOf(rpc) };
  }

  for (const { name, target, isAssumed, ours, core: theirs } of REGIMES) {
    const lastHeight = isAssumed ? Infinity : chain.height;
    const core = await withCore(
      chain,
      [...theirs, ...(isAssumed ? [`-assumevalid=${chain.hash}`] : [])],
      lastHeight,
      measure,
    );
    const { ms, threads, utxoHash } = await scoped(async (defer) => {
      const peer = await servePeer(chain.folder, lastHeight);
      defer(peer.close);
      const { rpc, datadir } = await startHeadless(defer, [
        ...ours,
        ...(isAssumed ? ['--assume-valid', chain.hash] : []),
      ]);
      const threadTimes = watchThreads(datadir);
      await rpc('addnode', [peer.address, 'onetry', false]);
      return measure({ rpc, peer, threadTimes });
    });
    const describe = (ms) => `${seconds(ms)} (${figure((ms * 1000) / chain.inputs, 1)} µs an input)`;
    note(name, describe(ms));
    for (const [kind, spentMs] of threads) note(`  processor: ${kind}`, describe(spentMs));
    if (!core) continue;
    if (core.utxoHash !== utxoHash) throw new Error("The tab's coins differ from Core's.");
    const ratio = `${figure(ms / core.ms, 2)} times its ${seconds(core.ms)}`;
    judge(`${name}, against Core`, ratio, `at most ${target} times`, ms <= target * core.ms);
  }
}
