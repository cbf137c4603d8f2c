// The memory of a tab, as the operating system counts it for Chromium's renderer process. Its workers are inside it.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const SAMPLE_MS = 200;

/** "Private" leaves out Chromium's own code, which all tabs share, as its task manager does. Only Linux tells them apart. */
export function memoryOf(pid) {
  if (process.platform !== 'linux') {
    const residentBytes = 1024 * Number(execFileSync('ps', ['-o', 'rss=', '-p', String(pid)]));
    return { privateBytes: residentBytes, residentBytes };
  }
  const path = `/proc/${pid}/status`;
  const status = existsSync(path) ? readFileSync(path, 'utf8') : '';
  const field = (name) => 1024 * Number(new RegExp(`${name}:\\s*(\\d+)`).exec(status)?.[1] ?? 0);
  return { privateBytes: field('RssAnon') + field('VmSwap'), residentBytes: field('VmRSS') };
}

export const highest = (samples) => samples.reduce((a, b) => (b.privateBytes > a.privateBytes ? b : a));

/** Resolves to a function that measures the largest renderer. The others are blank tabs. */
export async function memoryGauge(browser) {
  const session = await browser.context.browser().newBrowserCDPSession();
  const { processInfo } = await session.send('SystemInfo.getProcessInfo');
  await session.detach();
  const pids = processInfo.filter(({ type }) => type === 'renderer').map(({ id }) => id);
  return () => highest(pids.map(memoryOf));
}

/** Resolves to `{ result, peak }`. */
export const withPeakMemory = async (browser, job) => withPeak(await memoryGauge(browser), job);

export async function withPeak(measure, job) {
  const samples = [measure()];
  const timer = setInterval(() => samples.push(measure()), SAMPLE_MS);
  try {
    return { result: await job(), peak: highest([...samples, measure()]) };
  } finally {
    clearInterval(timer);
  }
}
