// What the npm scripts run in a checkout. Each first installs and builds whatever is missing or stale.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { declareTypes, DIST, ensureBuilt } from './build.js';
import { ensureInstalled } from './install.js';

const TASKS = {
  build: () => undefined,
  package: declareTypes,
  start: () => import(pathToFileURL(join(DIST, 'bridge/main.js')).href),
  test: () => import('../../test/run.js'),
};

// Taken out, so that a task finds its own arguments where a command would.
const [task] = process.argv.splice(2, 1);
try {
  ensureInstalled();
  ensureBuilt();
} catch (error) {
  console.error(`tabnode: ${error.message}`);
  process.exit(1);
}
await TASKS[task]();
