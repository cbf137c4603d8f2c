import { inLab } from '../support/lab.ts';
import { figure, judge, megabytes, note } from '../support/report.ts';

export const title = 'The mempool: acceptance and memory';

export async function run(scale) {
  const { result: stages } = await inLab('mempool', { part: 'acceptance', scale });
  for (const { entries, msEach } of stages) {
    const rate = 1000 / msEach;
    judge(`accepted at ${figure(entries)} entries`, `${figure(rate)} transactions/s`, 'at least 2,000/s', rate >= 2000);
  }
  const growth = stages[1].msEach / stages[0].msEach;
  judge('growth of the time per transaction', `${figure(growth, 2)} times`, 'at most 2 times', growth <= 2);

  const { maxBytes, entries, countedBytes, realBytes } = (await inLab('mempool', { part: 'memory', scale })).result;
  note('a full pool, by its own count', `${megabytes(countedBytes)} for ${figure(entries)} entries`);
  judge(
    'memory that a full pool adds',
    megabytes(realBytes),
    `within 1.5 times ${megabytes(maxBytes)}`,
    realBytes <= 1.5 * maxBytes,
  );
}
