import { statSync } from 'node:fs';
import { waitForValue } from '../../e2e/support/browser.ts';
import { headerChain } from '../inputs/chains.ts';
import { snapshotFile } from '../inputs/snapshot.ts';
import { withPeakMemory } from '../support/memory.ts';
import { openTab, timeOfHeight } from '../support/nodes.ts';
import { figure, judge, judgeMemory, megabytes, note, seconds } from '../support/report.ts';
import { scoped } from '../support/scope.ts';

export const title = 'Loading a UTXO snapshot through the page';

export async function run(scale) {
  const coinCount = Math.round(20e6 * scale);
  const chain = await headerChain(1000);
  const { path, utxoHash } = await snapshotFile(coinCount, chain);
  note('file', `${figure(coinCount)} coins, ${megabytes(statSync(path).size)}`);
  await scoped(async (defer) => {
    const args = ['--assume-utxo', `${chain.height}:${chain.hash}:${utxoHash}`];
    const { browser, page, rpc, url } = await openTab(defer, chain, args);
    await waitForValue(page, 'header-height', chain.height);
    await page.goto(`${url}#/storage`);
    const { result: ms, peak } = await withPeakMemory(browser, async () => {
      const start = performance.now();
      await page.getByTestId('snapshot-file').setInputFiles(path);
      return (await timeOfHeight(rpc, chain.height)) - start;
    });
    const rate = (coinCount / ms) * 1000;
    judge('snapshot load', `${figure(rate)} coins/s (${seconds(ms)})`, 'at least 300,000 coins/s', rate >= 300_000);
    judgeMemory('peak memory in the snapshot load', peak, 1.5e9);
  });
}
