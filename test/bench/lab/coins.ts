// Grows a coin database, and at each size times the coin work of full blocks.
import { INPUTS_PER_BLOCK, Workload } from './coin-workload.ts';
import { serve } from './serve.ts';

const RUNS = 3;

/** `take` gives the longest time, since it was last called, for which this thread could not run a timer. */
function watchPauses(onTick) {
  let last = performance.now();
  let longest = 0;
  setInterval(() => {
    longest = Math.max(longest, performance.now() - last);
    last = performance.now();
    onTick();
  }, 10);
  return { take: () => [longest, (longest = 0)][0], excuse: () => (last = performance.now()) };
}

/**
 * The oldest run is rewritten once for each fifth of the coins that is spent. A fixed number of blocks would hold that
 * whole merge at one size and none of it at another, so each size is timed while half as many coins as it has are spent.
 */
const blocksFor = (size) => Math.ceil(size / 2 / INPUTS_PER_BLOCK);

serve(async ({ sizes, cacheBytes }) => {
  const mostCoins = sizes.reduce((sum, size) => sum + (RUNS * blocksFor(size) + 1) * INPUTS_PER_BLOCK, sizes.at(-1));
  const workload = new Workload(cacheBytes, mostCoins, 2);
  await workload.open();
  let peakDiskBytes = 0;
  const pauses = watchPauses(() => (peakDiskBytes = Math.max(peakDiskBytes, workload.coins.diskBytes)));
  workload.onRound = pauses.excuse;
  const results = [];
  for (const size of sizes) {
    const start = performance.now();
    await workload.growTo(size);
    const growMs = performance.now() - start;
    const blockMs = [];
    while (blockMs.length < RUNS) blockMs.push(await workload.timeBlocks(blocksFor(size)));
    const { unspent: coins, manifest } = workload;
    const { diskBytes } = workload.coins;
    results.push({
      coins,
      growMs,
      blockMs,
      diskBytes,
      peakDiskBytes,
      runs: manifest.runs.length,
      pauseMs: pauses.take(),
    });
  }
  return results;
});
