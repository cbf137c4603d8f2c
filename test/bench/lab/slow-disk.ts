// The coin work of full blocks that miss the cache, with the files in the system's cache and on a slow disk in turn.
import { INPUTS_PER_BLOCK, Workload } from './coin-workload.ts';
import { serve } from './serve.ts';
import { sleep, slowReads } from './slow-reads.ts';

const RUNS = 3;
/** For the compiler, and for the readers to see what the disk is like. */
const WARM_UP_BLOCKS = 20;

/** A sleep lasts longer than it is asked to. This finds the least request that takes `micros` on average. */
function calibrate(micros) {
  for (let asked = 10; ; asked += 10) {
    const start = performance.now();
    for (let i = 0; i < 1000; i++) sleep(asked);
    const took = performance.now() - start;
    if (took >= micros) return { asked, took };
  }
}

serve(async ({ size, blocks, cacheBytes, readMicros }) => {
  const { asked, took } = calibrate(readMicros);
  const delay = new Int32Array(new SharedArrayBuffer(4));
  slowReads(delay);
  function startReader() {
    const worker = new Worker(new URL('./slow-reader.ts', import.meta.url), { type: 'module' });
    worker.postMessage(delay);
    return worker;
  }
  const mostCoins = size + (2 * RUNS * (blocks + WARM_UP_BLOCKS) + 1) * INPUTS_PER_BLOCK;
  const workload = new Workload(cacheBytes, mostCoins, Infinity);
  await workload.open(startReader);
  await workload.growTo(size);

  const result = { readMicros: took, cached: [], slow: [] };
  for (let run = 0; run < 2 * RUNS; run++) {
    const isSlow = run % 2 === 1;
    // Opened afresh, or the cached run would keep the readers of the slow one.
    await workload.coins.close();
    workload.files.close();
    delay[0] = isSlow ? asked : 0;
    await workload.open(startReader);
    await workload.timeBlocks(WARM_UP_BLOCKS);
    result[isSlow ? 'slow' : 'cached'].push(await workload.timeBlocks(blocks));
    if (isSlow) result.readers = workload.files.readers.gather();
  }
  return result;
});
