import { describe, expect, it } from 'vitest';
import { MemoryRecords } from '../../core/store/memory.ts';
import { PackStore } from '../../core/store/packs.ts';

const BYTES = Uint8Array.of(1, 2, 3);

async function readWithFormat(format) {
  const records = new MemoryRecords();
  const written = new PackStore(records, 'blocks', 100, 0);
  const pack = written.add(7, BYTES);
  await records.write(written.takeChanges().changes);
  await records.write([{ table: 'blocks', key: pack, value: { ...(await records.get('blocks', pack)), format } }]);
  return new PackStore(records, 'blocks', 100, pack).read(pack, 7);
}

describe('a pack', () => {
  it('in the known format gives its item back', async () => {
    expect(await readWithFormat(1)).toEqual(BYTES);
  });

  it.each([NaN, 0, 0.5, '1', undefined])(
    'with the version %s has lost its items, which can be fetched again',
    async (format) => {
      expect(await readWithFormat(format)).toBeUndefined();
    },
  );

  it('holds a large item alone, while the small ones around it share theirs', async () => {
    const records = new MemoryRecords();
    const packs = new PackStore(records, 'blocks', 2e6, 0);
    const large = new Uint8Array(600_000).fill(1);
    expect([BYTES, large, large, BYTES].map((bytes, key) => packs.add(key, bytes))).toEqual([1, 2, 3, 1]);
    await records.write(packs.takeChanges().changes);
    const stored = new PackStore(records, 'blocks', 2e6, 3);
    expect([Buffer.compare(await stored.read(3, 2), large), await stored.read(1, 3)]).toEqual([0, BYTES]);
  });

  it('in a newer format is refused', async () => {
    await expect(readWithFormat(2)).rejects.toMatchObject({ fault: 'newer' });
  });
});
