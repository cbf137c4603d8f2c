import { inLab } from '../support/lab.ts';
import { figure, judge, judgeMemory, median, note, spread } from '../support/report.ts';

export const title = 'The coin database on a slow disk, with blocks whose 5,000 inputs nearly all miss the cache';

export async function run(scale) {
  const input = { size: 10e6 * scale, blocks: Math.ceil(200 * scale), cacheBytes: 100e6 * scale, readMicros: 150 };
  const { result, peak } = await inLab('slow-disk', input);
  const { cached, slow, readMicros, readers } = result;
  note("time per block, in the system's cache", `${figure(median(cached), 1)} ms ${spread(cached, 1)}`);
  note(
    `with ${figure(readMicros)} µs added to each read`,
    `${figure(median(slow), 1)} ms ${spread(slow, 1)}, on ${readers} readers`,
  );
  const ratio = median(slow) / median(cached);
  judge('the slow disk against the cache', `${figure(ratio, 2)} times`, 'at most 1.5 times', ratio <= 1.5);
  judgeMemory('peak memory with all readers', peak, 1.5e9);
}
