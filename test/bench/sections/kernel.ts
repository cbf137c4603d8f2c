import { inLab } from '../support/lab.ts';
import { figure, judge, note } from '../support/report.ts';

export const title = 'One signature check on one thread, key parsing included';

export async function run(scale) {
  const { backend, hashStartMs, curveStartMs, batchSize, ecdsa, schnorr } = (await inLab('kernel', scale)).result;
  note('backend', `${backend}, ready in ${figure(hashStartMs + curveStartMs)} ms`);
  for (const [name, { batched, single, tiny }] of Object.entries({ ECDSA: ecdsa, Schnorr: schnorr })) {
    const describe = (microseconds) =>
      `${figure(microseconds, 1)} µs (${figure(tiny / microseconds, 2)} times as fast)`;
    note(`${name}, tiny-secp256k1`, `${figure(tiny, 1)} µs`);
    note(`${name}, one at a time`, describe(single));
    judge(`${name}, in batches of ${figure(batchSize)}`, describe(batched), 'at least 3 times', tiny >= 3 * batched);
  }
}
