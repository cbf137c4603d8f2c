import { expect, it } from 'vitest';
import { CoinLoader } from '../../core/store/coins/loader.ts';
import { MemoryFiles } from '../../core/store/memory.ts';

const MiB = 2 ** 20;

it('a full segment ends just under a power of two, which is what Chromium charges for it', async () => {
  const loader = new CoinLoader({ files: new MemoryFiles(), name: 'a' });
  const outpoint = new Uint8Array(36);
  const view = new DataView(outpoint.buffer);
  // The smallest records have the largest index.
  const coin = { value: 0, script: new Uint8Array(0), height: 1, isCoinbase: false };
  for (let i = 0; i < 220_000; i++) {
    view.setUint32(0, i * 8);
    const pending = loader.add(outpoint, coin);
    if (pending) await pending;
  }
  const [{ fileBytes }] = loader.finish(new Uint8Array(32)).runs[0].segments;
  expect(fileBytes).toBeGreaterThan(7.5 * MiB);
  expect(fileBytes).toBeLessThan(8 * MiB);
});
