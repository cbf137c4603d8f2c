import { exportSnapshot } from '../../core/chain/snapshot/files.ts';
import { concat } from '../../core/wire/bytes.ts';
import { displayHash } from '../../core/wire/ids.ts';
import { feed, openTestChain, utxoHash } from '../support/chain.ts';
import { fileOf, quietTask } from '../support/import-source.ts';

/** The coins after `blocks`, and what it takes to trust them. */
export async function snapshotOf(blocks, config = {}) {
  const chain = await openTestChain(config);
  await feed(chain, blocks);
  const parts = [];
  await exportSnapshot(chain, (bytes) => void parts.push(bytes), quietTask);
  const trust = { height: blocks.length, blockHash: displayHash(blocks.at(-1).hash), utxoHash: await utxoHash(chain) };
  return { bytes: concat(...parts), trust };
}

export const load = (chain, { bytes, trust }) =>
  chain.importSnapshot(
    fileOf('utxo.dat', bytes),
    { trusted: trust ? [trust] : [], expectsHeaders: () => false },
    quietTask,
  );
