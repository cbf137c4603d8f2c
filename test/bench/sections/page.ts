import { signedChain } from '../inputs/chains.ts';
import { withPeakMemory } from '../support/memory.ts';
import { openTab, timeOfHeight } from '../support/nodes.ts';
import { figure, judge, judgeMemory, note, seconds } from '../support/report.ts';
import { scoped } from '../support/scope.ts';

export const title = 'The page and its memory during the sync with every script checked, watched through Playwright';

export async function run(scale) {
  const chain = await signedChain(scale);
  await scoped(async (defer) => {
    const { browser, page, peer, rpc } = await openTab(defer, chain, [], chain.height);
    const { result: end, peak } = await withPeakMemory(browser, () => timeOfHeight(rpc, chain.height));
    const isInSync = ({ at }) => at >= performance.timeOrigin + peer.syncStart && at <= performance.timeOrigin + end;
    const durations = (await page.evaluate('longTasks')).filter(isInSync).map(({ duration }) => duration);
    const longest = durations.length > 0 ? `, the longest ${figure(Math.max(...durations))} ms` : '';
    note('time', seconds(end - peer.syncStart));
    judge('main-thread tasks over 50 ms', `${durations.length}${longest}`, 'none', durations.length === 0);
    judgeMemory('peak memory in the full sync', peak, 1.5e9);
  });
}
