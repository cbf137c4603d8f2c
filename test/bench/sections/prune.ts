import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { bulkyChain } from '../inputs/chains.ts';
import { highest, memoryGauge } from '../support/memory.ts';
import { openTab, timeOf } from '../support/nodes.ts';
import { figure, judge, megabytes, note, seconds } from '../support/report.ts';
import { scoped } from '../support/scope.ts';

export const title = 'A long pruned sync';

/** Twice what the 288 blocks take that are never pruned. */
const PRUNE_MB = 150;
/** Small, so that it is full early and any later growth is a leak. */
const DBCACHE_MB = 16;

/** Chromium may delete a file between the listing and the look at it. */
function folderBytes(folder) {
  const stats = readdirSync(folder, { recursive: true }).map((name) =>
    statSync(join(folder, name), { throwIfNoEntry: false }),
  );
  return stats.reduce((sum, stat) => sum + (stat?.isFile() ? stat.size : 0), 0);
}

export async function run(scale) {
  const chain = await bulkyChain(Math.max(1200, Math.round(4000 * scale)));
  note('chain', `${figure(chain.height)} blocks, ${megabytes(chain.bytes)}, under --prune ${PRUNE_MB}`);
  await scoped(async (defer) => {
    const { browser, peer, rpc } = await openTab(defer, chain, ['--prune', PRUNE_MB, '--dbcache', DBCACHE_MB]);
    const memory = await memoryGauge(browser);
    const samples = [];
    const end = await timeOf(async () => {
      const { blocks, size_on_disk: stored } = await rpc('getblockchaininfo');
      samples.push({ share: blocks / chain.height, stored, ...memory() });
      return blocks === chain.height;
    });
    note('time', seconds(end - peer.syncStart));

    const peakUpTo = (share) => highest(samples.filter((sample) => sample.share <= share)).privateBytes;
    const [half, whole] = [peakUpTo(0.5), peakUpTo(1)];
    judge(
      'peak memory half-way, and at the end',
      `${megabytes(half)}, ${megabytes(whole)}`,
      'flat: within 15%',
      whole <= 1.15 * half,
    );
    const stored = Math.max(...samples.map((sample) => sample.stored));
    const value = `${megabytes(stored)} (${megabytes(samples.at(-1).stored)} at the end)`;
    judge('peak block storage', value, `within 10% of ${PRUNE_MB} MB`, stored <= 1.1e6 * PRUNE_MB);
    note("IndexedDB's own files at the end", megabytes(folderBytes(join(browser.profile, 'Default/IndexedDB'))));
  });
}
