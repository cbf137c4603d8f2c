import { signedChain } from '../inputs/chains.ts';
import { figure, judge, megabytes, note, seconds } from '../support/report.ts';
import { syncTab } from '../support/syncs.ts';

export const title = 'A sync five times as long, with every script checked';

const MAX_GROWTH = 1.2;

export async function run(scale) {
  const syncs = [];
  for (const chain of [await signedChain(scale), await signedChain(5 * scale)]) {
    const { ms, peak } = await syncTab(chain, [], false);
    const micros = (ms * 1000) / chain.inputs;
    const memory = peak ? `, ${megabytes(peak.privateBytes)} at the peak` : '';
    note(`${figure(chain.inputs)} inputs`, `${seconds(ms)}: ${figure(micros, 1)} µs an input${memory}`);
    syncs.push({ 'time per input': micros, ...(peak && { 'peak memory': peak.privateBytes }) });
  }
  const [short, long] = syncs;
  for (const measure of Object.keys(short)) {
    const growth = long[measure] / short[measure];
    judge(
      `growth of the ${measure}`,
      `${figure(growth, 2)} times`,
      `at most ${MAX_GROWTH} times`,
      growth <= MAX_GROWTH,
    );
  }
}
