import { describe, expect, it } from 'vitest';
import { FeeEstimator } from '../../core/mempool/estimator.ts';
import { seededRandom } from '../support/seeded-random.ts';
import { openWorld, pay, rpcOf } from './world.ts';

const SIZE = 1000;
const TARGETS = [2, 3, 6, 12, 24];
/** Transactions in a block, and the most that may wait. */
const CAPACITY = 100;
const MAX_BACKLOG = 60 * CAPACITY;

/** Demand as a share of capacity, and the median fee rate offered. Each period lasts half a day to two days. */
const QUIET = { load: 0.6, median: 2000 };
const BUSY = { load: 0.95, median: 4000 };
const CONGESTED = { load: 1.5, median: 10_000 };

/**
 * Blocks come at random times and take the best payers. Beside the crowd, one probe for each target pays the estimate
 * after every block. A probe overpays by its excess over the lowest rate that a block within its target still took.
 */
function simulate(seed, mode) {
  const random = seededRandom(seed);
  const normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  const estimator = new FeeEstimator();
  const probes = [];
  const cutOffs = [];
  let waiting = [];
  let height = 0;
  let rises = 0;
  const send = (tx) => (waiting.push(tx), estimator.watch(tx), tx);

  for (const period of [QUIET, BUSY, CONGESTED, QUIET, CONGESTED, BUSY, QUIET, BUSY, CONGESTED, QUIET]) {
    for (let blocksLeft = 72 + Math.floor(random() * 216); blocksLeft > 0; blocksLeft--) {
      const rates = TARGETS.map((target) => estimator.estimate(target, mode));
      rises += rates.filter(({ feeRate }, i) => feeRate > rates[i - 1]?.feeRate).length;
      rates.forEach(({ feeRate, blocks }, i) => {
        if (feeRate && blocks === TARGETS[i])
          probes.push(send({ fee: feeRate, virtualSize: SIZE, height, target: blocks, period }));
      });
      const arrivals = -Math.log(1 - random()) * period.load * CAPACITY;
      for (let i = 0; i < arrivals; i++) {
        send({ fee: Math.max(100, Math.round(period.median * Math.exp(normal()))), virtualSize: SIZE, height });
      }

      estimator.blockConnected(++height);
      waiting.sort((a, b) => b.fee - a.fee);
      cutOffs[height] = waiting.length > CAPACITY ? waiting[CAPACITY - 1].fee : 100;
      for (const tx of waiting.slice(0, CAPACITY)) estimator.left(Object.assign(tx, { minedAt: height }), true);
      for (const tx of waiting.slice(MAX_BACKLOG)) estimator.left(tx, false);
      waiting = waiting.slice(CAPACITY, MAX_BACKLOG);
    }
  }
  const judged = probes.filter((probe) => probe.height + probe.target <= height);
  for (const probe of judged) {
    probe.isInTime = probe.minedAt - probe.height <= probe.target;
    probe.needed = Math.min(...cutOffs.slice(probe.height + 1, probe.height + probe.target + 1));
  }
  return { probes: judged, rises, blocks: height };
}

const mean = (items, valueOf) => items.reduce((sum, item) => sum + valueOf(item), 0) / items.length;

describe('fee estimates', () => {
  it.each(['economical', 'conservative'])('confirm at least 90%% in time through quiet and congestion: %s', (mode) => {
    const runs = [1, 2, 3].map((seed) => simulate(seed, mode));
    const report = TARGETS.map((target) => {
      const probes = runs.flatMap((run) => run.probes.filter((probe) => probe.target === target));
      const share = (some) => Number((100 * mean(some, (probe) => probe.isInTime)).toFixed(1));
      return {
        target,
        answered: probes.length / runs.reduce((sum, run) => sum + run.blocks, 0),
        inTime: share(probes),
        inTimeWhenCongested: share(probes.filter(({ period }) => period === CONGESTED)),
        paid: mean(probes, ({ fee }) => fee / SIZE),
        overpaid: mean(probes, ({ fee, needed }) => Math.max(fee - needed, 0) / SIZE),
      };
    });
    for (const { target, inTime, inTimeWhenCongested, paid, overpaid } of report) {
      console.info(
        `${mode}, ${target} blocks: ${inTime}% in time (${inTimeWhenCongested}% when congested); ` +
          `mean overpayment ${overpaid.toFixed(1)} of ${paid.toFixed(1)} sat/vB`,
      );
    }
    expect(report.filter(({ inTime, answered }) => !(inTime >= 90 && answered >= 0.9))).toEqual([]);
    expect(runs.map(({ rises }) => rises)).toEqual([0, 0, 0]);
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
