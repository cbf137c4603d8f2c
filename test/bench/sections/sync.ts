import { signedChain } from '../inputs/chains.ts';
import { figure, judge, median, megabytes, note, seconds, spread } from '../support/report.ts';
import { syncCore, syncTab } from '../support/syncs.ts';

export const title = 'Syncs beside Bitcoin Core, in a browser with no automation attached';

/** Core lends its unused mempool to its coin cache, so a small cache needs a small mempool. */
const REGIMES = [
  { name: 'every script', target: 1.2, ours: [], core: [] },
  { name: '--assume-valid', target: 1.4, isAssumed: true, ours: [], core: [] },
  {
    name: 'the same with --dbcache 16',
    target: 1.2,
    isAssumed: true,
    ours: ['--dbcache', 16],
    core: ['-dbcache=16', '-maxmempool=5'],
  },
];
const RUNS = 3;
const MAX_NODE_WORKER_MICROS = 6;

/** The two nodes take turns, so that a slow minute of the machine is no more likely to hit one of them. */
async function takeTurns(chain, { isAssumed, ours, core: theirs }) {
  const runs = [];
  while (runs.length < RUNS) {
    const core = runs.length === 0 || runs[0].core ? await syncCore(chain, theirs, isAssumed) : undefined;
    const tab = await syncTab(chain, ours, isAssumed);
    if (core && core.utxoHash !== tab.utxoHash) throw new Error("The tab's coins differ from Core's.");
    runs.push({ core, tab });
  }
  return runs;
}

export async function run(scale) {
  const chain = await signedChain(scale);
  note('chain', `${chain.height} blocks, ${figure(chain.inputs)} signed inputs, ${megabytes(chain.bytes)}`);
  const microsOf = (ms) => (ms * 1000) / chain.inputs;
  const describe = (times) =>
    `${seconds(median(times))} ${spread(
      times.map((ms) => ms / 1000),
      1,
    )}`;

  for (const regime of REGIMES) {
    const { name, target, isAssumed } = regime;
    const runs = await takeTurns(chain, regime);
    const times = runs.map(({ tab }) => tab.ms);
    note(name, `${describe(times)}: ${figure(microsOf(median(times)), 1)} µs an input`);
    for (const [index, [kind]] of runs[0].tab.threads.entries()) {
      const micros = runs.map(({ tab }) => microsOf(tab.threads[index][1]));
      const row = [`  processor: ${kind}`, `${figure(median(micros), 1)} µs an input ${spread(micros, 1)}`];
      if (kind !== 'node worker' || isAssumed) note(...row);
      else judge(...row, `at most ${MAX_NODE_WORKER_MICROS} µs`, median(micros) <= MAX_NODE_WORKER_MICROS);
    }
    if (!runs[0].core) continue;
    const coreTimes = runs.map(({ core }) => core.ms);
    const ratio = median(times) / median(coreTimes);
    note('  Bitcoin Core', describe(coreTimes));
    judge(`${name}, against Core`, `${figure(ratio, 2)} times`, `at most ${target} times`, ratio <= target);
  }
}
