import { DEFAULT_OPTIONS } from '../../../core/options.ts';
import { inLab } from '../support/lab.ts';
import { figure, judge, judgeMemory, median, note, seconds, spread } from '../support/report.ts';

export const title = 'The coin database on OPFS, with blocks of 5,000 inputs and 5,000 outputs';

export async function run(scale) {
  const sizes = [5e6 * scale, 50e6 * scale];
  const { result, peak } = await inLab('coins', { sizes, cacheBytes: DEFAULT_OPTIONS.dbcacheMb * 1e6 * scale });
  for (const { coins, growMs, blockMs, runs, pauseMs } of result) {
    const details = `${runs} runs; grown in ${seconds(growMs)}; longest pause ${figure(pauseMs)} ms`;
    note(
      `time per block at ${figure(coins)} coins`,
      `${figure(median(blockMs), 1)} ms ${spread(blockMs, 1)}; ${details}`,
    );
  }
  const [small, large] = result;
  const growth = median(large.blockMs) / median(small.blockMs);
  judge('growth of the time per block', `${figure(growth, 2)} times`, 'at most 1.5 times', growth <= 1.5);
  judgeMemory('peak memory with the coin database', peak, 1.5e9);
  const perCoin = (field) => result.map((stage) => figure(stage[field] / stage.coins)).join(' and ');
  const isSmall = result.every(({ diskBytes, coins }) => diskBytes < 100 * coins);
  judge('disk per coin', `${perCoin('diskBytes')} bytes`, 'under 100 bytes', isSmall);
  note('disk per coin, at the peak of a merge', `${perCoin('peakDiskBytes')} bytes`);
}
