import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { measureMemory } from '../mempool.ts';
import { inLab } from '../support/lab.ts';
import { figure, judge, median, megabytes, note, spread } from '../support/report.ts';

export const title = 'The mempool: acceptance and memory';

/** Node's V8 does not compress pointers, so this is more than the same objects take in Chromium. */
function liveHeapBytes() {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');
  // The second run frees the buffers whose owners the first one collected.
  collect();
  collect();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

export async function run(scale) {
  const { result: stages } = await inLab('mempool', { part: 'acceptance', scale });
  for (const { entries, times } of stages) {
    const rates = times.map((ms) => 1000 / ms);
    const value = `${figure(median(rates))} transactions/s ${spread(rates)}`;
    judge(`accepted at ${figure(entries)} entries`, value, 'at least 3,000/s', median(rates) >= 3000);
  }
  const growth = median(stages[1].times) / median(stages[0].times);
  judge('growth of the time per transaction', `${figure(growth, 2)} times`, 'at most 2 times', growth <= 2);

  const { maxBytes, entries, countedBytes, realBytes } = (await inLab('mempool', { part: 'memory', scale })).result;
  note('a full pool, by its own count', `${megabytes(countedBytes)} for ${figure(entries)} entries`);
  const judgeBytes = (measure, bytes) =>
    judge(measure, megabytes(bytes), `within 1.5 times ${megabytes(maxBytes)}`, bytes <= 1.5 * maxBytes);
  judgeBytes('memory that a full pool adds to the tab', realBytes);
  // The tab can reuse pages that it held before, which hides some of the growth. A heap count cannot.
  judgeBytes('live heap of a full pool, under Node', (await measureMemory(scale, liveHeapBytes)).realBytes);
}
