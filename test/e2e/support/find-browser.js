import { chromium } from '@playwright/test';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'chrome', 'microsoft-edge'];
const USUAL_PLACES = [
  '/opt/google/chrome/chrome',
  '/snap/bin/chromium',
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  '/Applications/Chromium.app/Contents/MacOS/Chromium',
  '/Applications/Microsoft Edge.app/Contents/MacOS/Microsoft Edge',
  'C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe',
  'C:\\Program Files (x86)\\Microsoft\\Edge\\Application\\msedge.exe',
];

export const NO_BROWSER = `The browser tests need Chromium or Chrome. Do one of these, then run them again:
  sudo apt-get install chromium        (Debian)
  npx playwright install chromium      (any system)
  export CHROME_PATH=/path/to/chrome   (one that is installed already)`;

/** The path of a Chromium or Chrome on this machine. CHROME_PATH, when set, is the only one that counts. */
export function findBrowser() {
  const { CHROME_PATH, PATH = '' } = process.env;
  const onPath = NAMES.flatMap((name) => PATH.split(delimiter).map((folder) => join(folder, name)));
  const candidates = CHROME_PATH ? [CHROME_PATH] : [...onPath, ...USUAL_PLACES, chromium.executablePath()];
  return candidates.find((path) => existsSync(path));
}
