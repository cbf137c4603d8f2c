import { accessSync, constants, statSync } from 'node:fs';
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

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The path of a Chromium or Chrome on this machine. CHROME_PATH, when set, is the only one that counts. */
export function findBrowser({ CHROME_PATH, PATH = '' } = process.env): string | undefined {
  const onPath = NAMES.flatMap((name) => PATH.split(delimiter).map((folder) => join(folder, name)));
  return (CHROME_PATH ? [CHROME_PATH] : [...onPath, ...USUAL_PLACES]).find(isProgram);
}

export function whatToInstall({ CHROME_PATH } = process.env): string {
  return CHROME_PATH
    ? `CHROME_PATH is ${CHROME_PATH}, which is not a program. Set it to the path of Chromium or Chrome.`
    : 'Install Chromium or Google Chrome (on Debian: sudo apt-get install chromium), or set CHROME_PATH to one.';
}
