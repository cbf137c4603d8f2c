// Where a headless browser's processor time goes, as Linux counts it for each thread.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { lockOf } from '../../../bridge/browser/profile.ts';

const MS_PER_TICK = 10;

function statOf(path) {
  try {
    const [, name, rest] = /\((.*)\) (.*)/s.exec(readFileSync(join(path, 'stat'), 'utf8'));
    const fields = rest.split(' ').map(Number);
    return { name, session: fields[3], ms: (fields[11] + fields[12]) * MS_PER_TICK, startedAt: fields[19] };
  } catch {
    // It has just ended.
    return undefined;
  }
}

const browserOf = (datadir) => Number(lockOf(join(datadir, 'profile')).pid);
const processesOf = (browser) => readdirSync('/proc').filter((pid) => statOf(`/proc/${pid}`)?.session === browser);
const threadsOf = (pid) => readdirSync(`/proc/${pid}/task`).flatMap((id) => statOf(`/proc/${pid}/task/${id}`) ?? []);
const isWorker = ({ name }) => name === 'DedicatedWorker';

/** The process of a headless node's tab; undefined off Linux. */
export const tabOf = (datadir) =>
  existsSync('/proc/self/task')
    ? processesOf(browserOf(datadir)).find((pid) => threadsOf(pid).some(isWorker))
    : undefined;

/** Milliseconds so far, by kind of thread. The node worker is the first worker, since it starts the others. */
function timesOf(browser) {
  const times = {
    'the other workers': 0,
    'node worker': 0,
    "the tab's background threads": 0,
    'the rest of the browser': 0,
  };
  for (const pid of processesOf(browser)) {
    const threads = threadsOf(pid);
    const workers = threads.filter(isWorker).sort((a, b) => a.startedAt - b.startedAt);
    for (const thread of threads) {
      if (workers.includes(thread)) times[thread === workers[0] ? 'node worker' : 'the other workers'] += thread.ms;
      else if (workers.length > 0 && thread.name.startsWith('ThreadPool'))
        times["the tab's background threads"] += thread.ms;
      else times['the rest of the browser'] += thread.ms;
    }
  }
  return times;
}

/** Returns a function that gives `[kind, milliseconds]` since this call; none off Linux. */
export function watchThreads(datadir) {
  if (!existsSync('/proc/self/task')) return () => [];
  const browser = browserOf(datadir);
  const before = timesOf(browser);
  return () => Object.entries(timesOf(browser)).map(([kind, ms]) => [kind, ms - before[kind]]);
}
