import { dataPath, hasShared, NO_SHARED } from '../../support/shared.ts';
import { spendNames } from '../../support/spends.ts';
import { inLab } from '../support/lab.ts';
import { figure, note, seconds } from '../support/report.ts';

export const title = 'Real blocks: decoding them and checking their scripts';

const MODERN_BLOCK = 'mainnet-866342';

export async function run(scale) {
  if (!hasShared) return note('skipped', NO_SHARED);
  const others = spendNames().filter((name) => name !== MODERN_BLOCK);
  const names = [MODERN_BLOCK, ...others.slice(0, Math.ceil(others.length * scale))];
  const dataFiles = names.flatMap((name) => [dataPath(`spends/${name}.block`), dataPath(`spends/${name}.prevouts`)]);
  const { result } = await inLab('spends', names, { dataFiles });
  for (const [where, blocks] of Object.entries(result)) {
    for (const some of [blocks, blocks.slice(0, 1)]) {
      const [inputs, ms] = ['inputs', 'ms'].map((field) => some.reduce((sum, block) => sum + block[field], 0));
      const what = some.length === 1 ? MODERN_BLOCK : `${some.length} blocks`;
      note(`${what}, ${where}`, `${figure((inputs / ms) * 1000)} inputs/s (${figure(inputs)} in ${seconds(ms)})`);
    }
  }
}
