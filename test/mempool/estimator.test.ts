import { describe, expect, it } from 'vitest';
import { FeeEstimator } from '../../core/mempool/estimator.ts';
import { seededRandom } from '../support/seeded-random.ts';
import { openWorld, pay, rpcOf } from './world.ts';

const SIZE = 1000;
const MODES = ['economical', 'conservative'];
const TARGETS = [2, 3, 6, 12, 24];
/** Transactions in a block, and the most that may wait. */
const CAPACITY = 100;
const MAX_BACKLOG = 30 * CAPACITY;

/** Demand as a share of capacity, and the median fee rate offered. Each period lasts half a day to two days. */
const QUIET = { load: 0.6, median: 2000 };
const BUSY = { load: 0.95, median: 4000 };
const CONGESTED = { load: 1.5, median: 10_000 };

/**
 * Blocks come at random times and take the best payers. Beside the crowd, one probe for each target and mode pays the estimate
 * after every block. A probe overpays by its excess over the lowest rate that a block within its target still took.
 */
function simulate(seed) {
  const random = seededRandom(seed);
  const normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  const estimator = new FeeEstimator();
  const probes = [];
  const cutOffs = [];
  let waiting = [];
  let height = 0;
  let rises = 0;
  function send(fee) {
    const tx = { fee, virtualSize: SIZE, height, minedAt: -1 };
    waiting.push(tx);
    estimator.watch(tx);
    return tx;
  }

  for (const period of [QUIET, BUSY, CONGESTED, QUIET, CONGESTED, BUSY, QUIET, BUSY, CONGESTED, QUIET]) {
    for (let blocksLeft = 72 + Math.floor(random() * 216); blocksLeft > 0; blocksLeft--) {
      for (const mode of MODES) {
        const rates = TARGETS.map((target) => estimator.estimate(target, mode));
        rises += rates.filter(({ feeRate }, i) => feeRate > rates[i - 1]?.feeRate).length;
        rates.forEach(({ feeRate, blocks: target }, i) => {
          if (feeRate && target === TARGETS[i]) probes.push({ mode, target, period, tx: send(feeRate) });
        });
      }
      const arrivals = -Math.log(1 - random()) * period.load * CAPACITY;
      for (let i = 0; i < arrivals; i++) send(Math.max(100, Math.round(period.median * Math.exp(normal()))));

      estimator.blockConnected(++height);
      waiting.sort((a, b) => b.fee - a.fee);
      cutOffs[height] = waiting.length > CAPACITY ? waiting[CAPACITY - 1].fee : 100;
      for (const tx of waiting.slice(0, CAPACITY)) estimator.left(Object.assign(tx, { minedAt: height }), true);
      for (const tx of waiting.slice(MAX_BACKLOG)) estimator.left(tx, false);
      waiting = waiting.slice(CAPACITY, MAX_BACKLOG);
    }
  }
  const judged = probes
    .filter(({ tx, target }) => tx.height + target <= height)
    .map(({ tx, ...probe }) => ({
      ...probe,
      paid: tx.fee / SIZE,
      needed: Math.min(...cutOffs.slice(tx.height + 1, tx.height + probe.target + 1)) / SIZE,
      isInTime: tx.minedAt > 0 && tx.minedAt - tx.height <= probe.target,
    }));
  return { probes: judged, rises, blocks: height };
}

const mean = (items, valueOf) => items.reduce((sum, item) => sum + valueOf(item), 0) / items.length;
const percentInTime = (probes) => 100 * mean(probes, (probe) => probe.isInTime);

describe('fee estimates', () => {
  it('get nine in ten transactions mined in time through quiet and congestion, and never rise with the target', () => {
    const runs = [1, 2].map(simulate);
    const blocks = runs.reduce((sum, run) => sum + run.blocks, 0);
    const cases = MODES.flatMap((mode) =>
      TARGETS.map((target) => ({
        name: `${mode}, ${target} blocks`,
        probes: runs.flatMap((run) => run.probes.filter((probe) => probe.mode === mode && probe.target === target)),
      })),
    );
    const report = cases.map(({ name, probes }) => {
      const congested = probes.filter(({ period }) => period === CONGESTED);
      const overpaid = mean(probes, ({ paid, needed }) => Math.max(paid - needed, 0));
      return (
        `${name}: ${percentInTime(probes).toFixed(1)}% in time (${percentInTime(congested).toFixed(1)}% in congestion); ` +
        `mean overpayment ${overpaid.toFixed(1)} of ${mean(probes, ({ paid }) => paid).toFixed(1)} sat/vB`
      );
    });
    console.info(report.join('\n'));
    for (const { name, probes } of cases) {
      expect(percentInTime(probes), name).toBeGreaterThanOrEqual(90);
      expect(probes.length / blocks, `${name}: share of blocks with an estimate`).toBeGreaterThan(0.9);
    }
    expect(runs.map(({ rises }) => rises)).toEqual([0, 0]);
  });

  it('count transactions that are still waiting against their bucket', () => {
    const estimator = new FeeEstimator();
    const run = (from, to, minedFrom) => {
      for (let height = from; height < to; height++) {
        const txs = [1000, 10_000].flatMap((fee) =>
          Array.from({ length: 20 }, () => ({ fee, virtualSize: SIZE, height })),
        );
        for (const tx of txs) estimator.watch(tx);
        estimator.blockConnected(height + 1);
        for (const tx of txs) if (tx.fee >= minedFrom) estimator.left(tx, true);
      }
      return estimator.estimate(2).feeRate;
    };
    expect(run(0, 30, 1000) / 1000).toBeCloseTo(1.025, 1);
    expect(run(30, 35, 10_000) / 10_000).toBeCloseTo(1.025, 1);
  });

  it('say when there is too little data, and outlive the tab but not a long absence', async () => {
    const world = await openWorld();
    const estimate = () => rpcOf(world)('estimatesmartfee', [2]);
    expect(await estimate()).toEqual({ errors: ['Insufficient data or no feerate found'], blocks: 0 });
    for (let block = 0; block < 6; block++) {
      const txs = Array.from({ length: 10 }, () => pay(world.coin(), 960));
      await world.add(...txs);
      await world.mine(...txs);
    }
    const learned = await estimate();
    expect(learned.feerate / 0.0001).toBeCloseTo(1.025, 1);
    await world.clock.advance(3000);
    await world.reopen();
    expect(await estimate()).toEqual(learned);
    world.clock.timeMs += 61 * 3_600_000;
    await world.reopen();
    expect((await estimate()).feerate).toBeUndefined();
  });
});
