// Grows a coin database on OPFS the way a sync does, and at each size times the coin work of full blocks.
import { CoinDatabase } from '../../../core/store/coins/database.ts';
import { createWorkerClock } from '../../../web/worker/clock.ts';
import { openStorage } from '../../../web/worker/storage.ts';
import { amountOf, coinOf, scramble, setOutpoint } from '../inputs/numbered-coins.ts';
import { serve } from './serve.ts';

const INPUTS_PER_BLOCK = 5000;
/** Half of the inputs spend a coin from about the last ten blocks. The rest spend any coin. */
const YOUNG_COINS = 50_000;
const BLOCK = new Uint8Array(32);
const HEIGHT = 800_000;

class Workload {
  clock = createWorkerClock();
  made = 0;
  unspent = 0;
  draws = 0;
  outpoints = Array.from({ length: 2 * INPUTS_PER_BLOCK }, () => new Uint8Array(36));

  async open(cacheBytes, mostCoins) {
    const { files, records } = await openStorage('benchmark');
    const commit = (value) =>
      records.write([{ table: 'meta', key: 'coins', value: (this.manifest = value) }], 'strict');
    const onFault = (error) => reportError(error);
    this.coins = await CoinDatabase.open({ files, name: 'coins', cacheBytes, clock: this.clock, commit, onFault });
    this.spentBits = new Uint8Array(Math.ceil(mostCoins / 8));
  }

  async endBlock() {
    if (this.coins.needsFlush) {
      await this.flushing;
      this.flushing = this.coins.flush(BLOCK);
    }
    await this.clock.breathe();
  }

  async settle() {
    await this.flushing;
    await this.coins.flush(BLOCK);
    await this.coins.idle();
  }

  async growTo(count) {
    const [outpoint] = this.outpoints;
    while (this.unspent < count) {
      for (let i = 0; i < INPUTS_PER_BLOCK; i++, this.unspent++) {
        setOutpoint(outpoint, this.made);
        this.coins.add(outpoint, coinOf(this.made++, HEIGHT), false);
      }
      await this.endBlock();
    }
    await this.settle();
  }

  pickUnspent(isYoung) {
    for (;;) {
      const number =
        this.made - 1 - (scramble(++this.draws) % (isYoung ? Math.min(YOUNG_COINS, this.made) : this.made));
      if (this.spentBits[number >>> 3] & (1 << (number & 7))) continue;
      this.spentBits[number >>> 3] |= 1 << (number & 7);
      return number;
    }
  }

  /** Returns the milliseconds that went into making the block up, which are not the database's. */
  connectBlock() {
    const { coins, outpoints } = this;
    const start = performance.now();
    const spent = Array.from({ length: INPUTS_PER_BLOCK }, (_, i) => this.pickUnspent(i % 2 === 0));
    for (let i = 0; i < INPUTS_PER_BLOCK; i++) {
      setOutpoint(outpoints[2 * i], spent[i]);
      setOutpoint(outpoints[2 * i + 1], this.made + i);
    }
    const ownMs = performance.now() - start;
    for (let i = 0; i < INPUTS_PER_BLOCK; i++) {
      if (coins.spend(outpoints[2 * i])?.value !== amountOf(spent[i])) throw new Error(`coin ${spent[i]} is wrong`);
      if (coins.has(outpoints[2 * i + 1])) throw new Error('a coin exists before it is made');
      coins.add(outpoints[2 * i + 1], coinOf(this.made++, HEIGHT), false);
    }
    return ownMs;
  }

  /** The time includes flushing the blocks' changes, and all the merging that follows. */
  async timeBlocks(count) {
    let start = performance.now();
    for (let block = 0; block < count; block++) {
      start += this.connectBlock();
      await this.endBlock();
    }
    await this.settle();
    return (performance.now() - start) / count;
  }
}

/** Returns a function that gives the longest time, since it was last called, for which this thread could not run a timer. */
function watchPauses(onTick) {
  let last = performance.now();
  let longest = 0;
  setInterval(() => {
    longest = Math.max(longest, performance.now() - last);
    last = performance.now();
    onTick();
  }, 10);
  return () => [longest, (longest = 0)][0];
}

/**
 * The oldest run is rewritten once for each fifth of the coins that is spent. A fixed number of blocks would hold that
 * whole merge at one size and none of it at another, so each size is timed while half as many coins as it has are spent.
 */
const blocksFor = (size) => Math.ceil(size / 2 / INPUTS_PER_BLOCK);

serve(async ({ sizes, cacheBytes }) => {
  const workload = new Workload();
  await workload.open(
    cacheBytes,
    sizes.reduce((sum, size) => sum + (blocksFor(size) + 1) * INPUTS_PER_BLOCK, sizes.at(-1)),
  );
  let peakDiskBytes = 0;
  const longestPause = watchPauses(() => (peakDiskBytes = Math.max(peakDiskBytes, workload.coins.diskBytes)));
  const results = [];
  for (const size of sizes) {
    const start = performance.now();
    await workload.growTo(size);
    const growMs = performance.now() - start;
    const blockMs = await workload.timeBlocks(blocksFor(size));
    const { unspent, manifest } = workload;
    const { diskBytes } = workload.coins;
    results.push({
      coins: unspent,
      growMs,
      blockMs,
      diskBytes,
      peakDiskBytes,
      runs: manifest.runs.length,
      pauseMs: longestPause(),
    });
  }
  return results;
});
