// For whatever follows the chain at its own pace: keeping its place, and reading the blocks that it has missed.
import type { BlockHash } from '../wire/ids.ts';
import type { BlockEvent, BlockId, ChainView, HeaderView } from '../chain/view.ts';

/** The place is stored as a locator: after a kill, the header index may lack its last few blocks. */
export function findBookmark(headers: HeaderView, locator: unknown): BlockId {
  const hashes = Array.isArray(locator) ? locator.filter((hash) => hash instanceof Uint8Array) : [];
  return hashes.map((hash) => headers.find(hash as BlockHash)).find(Boolean) ?? headers.genesis;
}

/** What `connected` told of a block. Undefined when it or its undo data is not stored. */
export async function readConnected(chain: ChainView, id: BlockId): Promise<BlockEvent | undefined> {
  const [block, spent] = await Promise.all([chain.readBlock(id), chain.readSpent(id)]);
  return block && spent && { id, height: chain.headers.height(id), block, spent };
}
