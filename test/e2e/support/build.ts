import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildInto } from '../../../bridge/setup/build.js';
import { exclusively, ROOT } from '../../../bridge/setup/checkout.js';

/**
 * The folder of the built product: the one that TABNODE_DIST names, or else a fresh build that is this process's own.
 * Processes started afterwards inherit it.
 */
export function builtFolder() {
  if (process.env.TABNODE_DIST) return process.env.TABNODE_DIST;
  // Under node_modules, so that the built bridge finds its dependencies.
  const cache = join(ROOT, 'node_modules/.cache');
  mkdirSync(cache, { recursive: true });
  const folder = mkdtempSync(join(cache, 'tabnode-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  exclusively(() => buildInto(folder));
  return (process.env.TABNODE_DIST = folder);
}

/** Playwright's global set-up. */
export default () => void builtFolder();
