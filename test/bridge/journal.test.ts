import { readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { Journal } from '../../bridge/demo/journal.ts';
import { GENESIS, mineBlocks } from '../support/chain.ts';
import { removeTemporaryFolders, temporaryFolder } from '../support/processes.ts';

const blocks = mineBlocks(GENESIS, 3);
const bytesOf = (list) => list.map(({ bytes }) => bytes);

afterEach(removeTemporaryFolders);

describe("the demo's journal", () => {
  it('drops a block that was cut short, and carries on after the rest', () => {
    const path = join(temporaryFolder('journal'), 'new folder', 'blocks');
    const first = new Journal(path);
    expect(first.open()).toEqual([]);
    for (const block of blocks) first.append(block);
    truncateSync(path, statSync(path).size - 1);

    const second = new Journal(path);
    expect(bytesOf(second.open())).toEqual(bytesOf(blocks.slice(0, 2)));
    second.append(blocks[2]);
    expect(bytesOf(new Journal(path).open())).toEqual(bytesOf(blocks));
  });

  it('leaves the file of a newer release untouched, and says so', () => {
    const path = join(temporaryFolder('journal'), 'blocks');
    writeFileSync(path, Uint8Array.of(2, 7, 7));
    const told = vi.spyOn(console, 'error').mockImplementation(() => {});
    const journal = new Journal(path);
    expect(journal.open()).toEqual([]);
    journal.append(blocks[0]);
    expect([...readFileSync(path)]).toEqual([2, 7, 7]);
    expect(told).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('A newer Tabnode'));
  });
});
