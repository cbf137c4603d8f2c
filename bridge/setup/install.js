// Plain JavaScript that imports only from Node, because it runs before anything is installed.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { exclusively, ROOT } from './checkout.js';

const readJson = (path) => JSON.parse(readFileSync(join(ROOT, path), 'utf8'));

/** Whether all that a lockfile lists is here. npm writes its own record last, so an install that was cut short has none. */
export function isInstalled(lockfile = readJson('package-lock.json')) {
  const record = 'node_modules/.package-lock.json';
  if (!existsSync(join(ROOT, record))) return false;
  const installed = readJson(record).packages;
  return Object.entries(lockfile.packages).every(
    ([path, { version, optional }]) => path === '' || optional || installed[path]?.version === version,
  );
}

export function ensureInstalled() {
  if (isInstalled()) return;
  exclusively(() => {
    if (isInstalled()) return;
    console.error('Installing dependencies...');
    // No dependency needs its install script, and this package's own would wait for the lock that is held here.
    const command = 'npm ci --include=dev --ignore-scripts --no-audit --no-fund --no-dry-run --no-global';
    const { status } = spawnSync(command, { cwd: ROOT, shell: true, stdio: ['ignore', 2, 2] });
    if (status !== 0) throw new Error('"npm ci" failed. Its output above says why.');
  });
}
