// `npm test`: the unit tests, then the browser tests. By now everything is installed and built.
import { chromium } from '@playwright/test';
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { DIST } from '../bridge/setup/build.js';
import { ROOT } from '../bridge/setup/checkout.js';
import { findBrowser, whatToInstall } from '../dist/bridge/browser/find.js';

const PLAYWRIGHT = '@playwright/test/cli.js';
const DOWNLOAD_TIMEOUT_MS = 300_000;
/** Only the test files whose paths hold one of these words are run. */
const filters = process.argv.slice(2);

function succeeds(script, args, timeout) {
  const options = { cwd: ROOT, stdio: 'inherit', timeout, env: { ...process.env, TABNODE_DIST: DIST } };
  return spawnSync(process.execPath, [join(ROOT, 'node_modules', script), ...args], options).status === 0;
}

function runBrowserTests() {
  if (!findBrowser() && !process.env.CHROME_PATH) {
    if (!existsSync(chromium.executablePath())) {
      console.log("No browser was found. Downloading Playwright's Chromium...");
      succeeds(PLAYWRIGHT, ['install', '--no-shell', 'chromium'], DOWNLOAD_TIMEOUT_MS);
    }
    if (existsSync(chromium.executablePath())) process.env.CHROME_PATH = chromium.executablePath();
  }
  if (findBrowser())
    return succeeds(PLAYWRIGHT, [
      'test',
      '--project=usual',
      ...filters,
      ...(filters.length ? ['--pass-with-no-tests'] : []),
    ]);
  console.error(`The browser tests need a browser. ${whatToInstall()}`);
  return false;
}

const unitTestsPass = succeeds('vitest/vitest.mjs', [
  'run',
  ...filters,
  ...(filters.length ? ['--passWithNoTests'] : []),
]);
const browserTestsPass = runBrowserTests();
if (!unitTestsPass) console.error('Some unit tests failed; see above the browser tests.');
process.exitCode = unitTestsPass && browserTestsPass ? 0 : 1;
