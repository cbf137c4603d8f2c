import { inLab } from '../support/lab.ts';
import { figure, judge, megabytes, note } from '../support/report.ts';

export const title = "An account's scan over filters of mainnet's size";

/** One descriptor with a gap of 200 on two branches, and a bare xpub, which stands for four of those. */
const SCRIPT_COUNTS = [400, 1600];
const MAX_GROWTH_BYTES = 20e6;

export async function run(scale) {
  const filterCount = Math.round(50_000 * scale);
  for (const scriptCount of SCRIPT_COUNTS) {
    const { result, peak } = await inLab('scan', { scriptCount, filterCount });
    const { perSecond, filterBytes, falseMatches, early, late } = result;
    const measure = `${figure(filterCount)} filters of ${figure(filterBytes / 1000)} kB, ${figure(scriptCount)} scripts`;
    const rate = `${figure(perSecond)} filters/s`;
    if (scriptCount === SCRIPT_COUNTS[0]) judge(measure, rate, 'at least 2,000/s', perSecond >= 2000);
    else note(measure, rate);
    note('blocks that matched by chance', figure(falseMatches));
    const memory = `${megabytes(early)}, then ${megabytes(late)}`;
    judge('memory after a tenth, and at the end', memory, 'flat', late - early < MAX_GROWTH_BYTES);
    note('peak memory', megabytes(peak.privateBytes));
  }
}
