import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../../', import.meta.url));
const LOCK = join(ROOT, '.setup.lock');

function tryLock() {
  try {
    writeFileSync(LOCK, String(process.pid), { flag: 'wx' });
    return true;
  } catch (error) {
    if (error.code !== 'EEXIST') throw error;
    return false;
  }
}

/** A process that was interrupted leaves its lock behind. */
function clearAbandonedLock() {
  try {
    // Signal 0 only asks whether the process exists. The file is empty for a moment after it is made.
    process.kill(Number(readFileSync(LOCK, 'utf8')) || process.pid, 0);
  } catch (error) {
    if (error.code === 'ESRCH') rmSync(LOCK, { force: true });
  }
}

const sleep = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

/** Runs `job` while no other process is installing or building in this checkout. */
export function exclusively(job) {
  while (!tryLock()) {
    clearAbandonedLock();
    sleep(100);
  }
  try {
    job();
  } finally {
    rmSync(LOCK, { force: true });
  }
}
