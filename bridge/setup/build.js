// Builds dist/ when the sources have changed since it was made.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { exclusively, ROOT } from './checkout.js';

export const DIST = join(ROOT, 'dist');
const STAMP = join(DIST, '.sources');
const SOURCE_FOLDERS = ['bridge', 'core', 'web'];
const SOURCE_FILES = ['package.json', 'package-lock.json', 'tsconfig.json', 'vite.config.ts'];

/** By content, because a checkout or a copy changes every file's time. */
function hashSources() {
  const within = (folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(folder, name));
  const hash = createHash('sha256');
  for (const name of [...SOURCE_FILES, ...SOURCE_FOLDERS.flatMap(within)].sort()) {
    if (statSync(join(ROOT, name)).isFile()) hash.update(name).update(readFileSync(join(ROOT, name)));
  }
  return hash.digest('hex');
}

/** In a process of its own, so that a bridge that runs for months does not keep the bundler in memory. */
function runTool(script, args, env) {
  const command = [join(ROOT, 'node_modules', script), ...args];
  const options = { cwd: ROOT, stdio: ['ignore', 2, 2], env: { ...process.env, ...env } };
  if (spawnSync(process.execPath, command, options).status !== 0) throw new Error('The build failed; see above.');
}

/** Builds the page, the bridge and the libraries into `folder`. Call it `exclusively`: Vite allows one build at a time. */
export function buildInto(folder) {
  const env = { TABNODE_DIST: folder, NODE_ENV: 'production' };
  runTool('vite/bin/vite.js', ['build', '--logLevel', 'error'], env);
}

/** Type declarations take longer than all the rest, and only a package needs them. */
export const declareTypes = () => runTool('typescript/bin/tsc', ['--project', 'tsconfig.types.json']);

export function ensureBuilt() {
  const sources = hashSources();
  const isFresh = () => existsSync(STAMP) && readFileSync(STAMP, 'utf8') === sources;
  if (isFresh()) return;
  exclusively(() => {
    if (isFresh()) return;
    console.error('Building...');
    rmSync(DIST, { recursive: true, force: true });
    buildInto(DIST);
    writeFileSync(STAMP, sources);
  });
}
