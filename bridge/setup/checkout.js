import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../../', import.meta.url));
const LOCK = join(ROOT, '.setup.lock');
const LONGEST_JOB_MS = 10 * 60_000;

function tryLock() {
  try {
    writeFileSync(LOCK, String(process.pid), { flag: 'wx' });
    return true;
  } catch (error) {
    if (error.code !== 'EEXIST') throw error;
    return false;
  }
}

/** A process that was interrupted leaves its lock behind. After a reboot, another may even have its id. */
function clearAbandonedLock() {
  try {
    if (Date.now() - statSync(LOCK).mtimeMs > LONGEST_JOB_MS) return rmSync(LOCK, { force: true });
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
