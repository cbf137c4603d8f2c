// Block files can hold far more than the budget, and a block cannot be pruned until it has been connected.
import { beforeAll, describe, expect, it } from 'vitest';
import { StorageError } from '../../core/store/errors.ts';
import { feed, GENESIS, mineBlocks, openTestChain, regtest } from '../support/chain.ts';
import { fileOf, frameBlocks, quietTask } from '../support/import-source.ts';
import { load, snapshotOf } from './snapshot-files.ts';

/** How many small blocks an import hands over before it waits. */
const ROUND = 2000;
const BASE = ROUND + 100;
const blocks = mineBlocks(GENESIS, BASE + 5);

let snapshot;
beforeAll(async () => void (snapshot = await snapshotOf(blocks.slice(0, BASE))));

/** The tip is at the base, and behind the best header. */
async function underSnapshot() {
  const chain = await openTestChain();
  chain.acceptHeaders(blocks.map(({ header }) => header));
  await load(chain, snapshot);
  return chain;
}

async function importInto(chain, some) {
  const bytes = frameBlocks(
    some.map((block) => block.bytes),
    regtest.magic,
  );
  let outcome;
  const tell = (text) => (outcome = text);
  chain.importBlocks([fileOf('blk0.dat', bytes)], quietTask).then(tell, ({ message }) => tell(message));
  while (!outcome) await chain.config.clock.advance(20);
  return outcome;
}

describe('an import stores no more than can be connected', () => {
  it("under a snapshot, it keeps to the history's pace even while the tip is catching up", async () => {
    const chain = await underSnapshot();
    expect(await importInto(chain, blocks.slice(0, BASE - 1))).toMatch(/^Imported 2,099 blocks/);
    expect(chain.headers.height(chain.chainstates[0].tip)).toBeGreaterThanOrEqual(ROUND);
  });

  it('under a snapshot, it leaves out the history after a gap, but not what follows the base', async () => {
    const chain = await underSnapshot();
    expect(await importInto(chain, [...blocks.slice(0, 10), ...blocks.slice(BASE - 50)])).toBe(
      'Imported 15 blocks; the tip is at height 2,105. Left out because an earlier block is missing: 50 blocks.',
    );
  });

  it('in a rebuild, it leaves out blocks whose parent was pruned', async () => {
    const chain = await openTestChain({ pruneBytes: 20_000 });
    await feed(chain, blocks.slice(0, 600));
    await chain.save();
    await chain.config.clock.advance(1000);
    const damage = () => {
      throw new StorageError('damaged', 'A page is damaged.');
    };
    await chain.withCoins(damage).catch(() => chain.rebuild());
    expect([chain.height, chain.blockBytes]).toEqual([0, 0]);
    expect(await importInto(chain, blocks.slice(100, 150))).toMatch(/Left out because .*: 50 blocks/);
    expect(await importInto(chain, blocks.slice(0, 150))).toBe('Imported 150 blocks; the tip is at height 150.');
  });
});
