import { availableParallelism } from 'node:os';
import { signedChain } from '../inputs/chains.ts';
import { withPeakMemory } from '../support/memory.ts';
import { openTab, timeOfHeight, utxoHashOf, withCore } from '../support/nodes.ts';
import { figure, judge, judgeMemory, megabytes, note, seconds } from '../support/report.ts';
import { scoped } from '../support/scope.ts';
import { kernelTimes } from './kernel.ts';

export const title = 'A full sync through the bridge and the page, with every script checked';

const SCHNORR_SHARE = 0.15;

export async function run(scale) {
  const chain = await signedChain(Math.ceil(100 * scale));
  note('chain', `${chain.height} blocks, ${figure(chain.inputs)} signed inputs, ${megabytes(chain.bytes)}`);
  const sync = async ({ rpc, peer }) => (await timeOfHeight(rpc, chain.height)) - peer.syncStart;

  const { ecdsa, schnorr } = await kernelTimes(scale);
  const microseconds = SCHNORR_SHARE * schnorr.batched + (1 - SCHNORR_SHARE) * ecdsa.batched;
  const floorMs = (chain.inputs * microseconds) / 1000 / availableParallelism();
  note('signatures x kernel time / cores', seconds(floorMs));
  const core = await withCore(chain, [], chain.height, async (node) => ({
    ms: await sync(node),
    utxoHash: await utxoHashOf(node.rpc),
  }));
  if (core) note('Bitcoin Core', seconds(core.ms));

  await scoped(async (defer) => {
    const tab = await openTab(defer, chain, [], chain.height);
    const { result: ms, peak } = await withPeakMemory(tab.browser, () => sync(tab));
    const start = performance.timeOrigin + tab.peer.syncStart;
    const tasks = (await tab.page.evaluate('longTasks')).filter(({ at }) => at >= start && at <= start + ms);
    if (core && core.utxoHash !== (await utxoHashOf(tab.rpc))) throw new Error("The tab's coins differ from Core's.");

    note('Tabnode', `${seconds(ms)} (${figure((chain.inputs / ms) * 1000)} inputs/s)`);
    if (core) judge('full sync against Core', `${figure(ms / core.ms, 2)} times`, 'at most 2 times', ms <= 2 * core.ms);
    judge('full sync against the kernel', `${figure(ms / floorMs, 2)} times`, 'at most 1.5 times', ms <= 1.5 * floorMs);
    const longest =
      tasks.length > 0 ? `, the longest ${figure(Math.max(...tasks.map(({ duration }) => duration)))} ms` : '';
    judge('main-thread tasks over 50 ms', `${tasks.length}${longest}`, 'none', tasks.length === 0);
    judgeMemory('peak memory in the full sync', peak, 1.5e9);
  });
}
