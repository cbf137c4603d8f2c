import { setTimeout as delay } from 'node:timers/promises';
import { waitForValue } from '../../e2e/support/browser.ts';
import { headerChain } from '../inputs/chains.ts';
import { memoryGauge, withPeakMemory } from '../support/memory.ts';
import { launchAtRest, openTab, timeOf, withCore } from '../support/nodes.ts';
import { figure, judge, judgeMemory, megabytes, note, seconds } from '../support/report.ts';
import { scoped } from '../support/scope.ts';

export const title = 'Headers: syncing, reopening and memory';

/** The node saves within a second or two, unasked. */
const SAVE_MS = 3000;

export async function run(scale) {
  const chain = await headerChain(Math.round(1e6 * scale));
  const hasAll = async (rpc) => (await rpc('getblockchaininfo')).headers === chain.height;
  const sync = async ({ rpc, peer }) => (await timeOf(() => hasAll(rpc))) - peer.syncStart;
  const coreMs = await withCore(chain, [], Infinity, sync);
  if (coreMs) note('Bitcoin Core', seconds(coreMs));

  await scoped(async (defer) => {
    const tab = await openTab(defer, chain);
    const { browser } = tab;
    const { result: ms, peak } = await withPeakMemory(browser, () => sync(tab));
    judge(`sync of ${figure(chain.height)} headers`, seconds(ms), 'within 20 s', ms <= 20_000);
    note(
      'peak memory while they arrive',
      `${megabytes(peak.privateBytes)} (${megabytes(peak.residentBytes)} resident)`,
    );

    await delay(SAVE_MS);
    await browser.close();
    tab.peer.close();
    await launchAtRest(browser);
    const start = performance.now();
    const page = await browser.open(tab.url);
    await waitForValue(page, 'header-height', chain.height);
    const reopenMs = performance.now() - start;
    judge('reopening, from a new tab to the height shown', seconds(reopenMs), 'within 2 s', reopenMs <= 2000);
    judgeMemory('memory of the whole tab, reopened', (await memoryGauge(browser))(), 200e6);
  });
}
