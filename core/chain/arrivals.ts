import { Block } from '../wire/block.ts';
import type { BlockId } from './view.ts';

const WINDOW_BYTES = 96e6;
const MIN_WINDOW = 16;
const MAX_WINDOW = 1024;
/** A decoded block takes about three times its size, so only the first few in the queue stay decoded. */
const DECODED_BYTES = 6e6;
/** Past this, a block is read back from the store when its turn comes. */
const HELD_BYTES = 1.5 * WINDOW_BYTES;
/** How much of the average block size the next block decides. */
const NEWEST_SHARE = 0.05;

/** Blocks that are stored and wait to be connected, kept in memory so that they are not read and hashed again. */
export class Arrivals {
  readonly #blocks = new Map<BlockId, Block | Pick<Block, 'bytes' | 'txids'>>();
  readonly #windowBytes: number;
  #heldBytes = 0;
  #typicalSize = 0;

  /** Downloads count against `budgetBytes`, so they may run only so far ahead. */
  constructor(budgetBytes: number) {
    this.#windowBytes = Math.min(WINDOW_BYTES, budgetBytes / 8);
  }

  /** How many blocks past the tip may be downloaded. */
  get window(): number {
    return Math.max(MIN_WINDOW, Math.min(MAX_WINDOW, Math.floor(this.#windowBytes / this.#typicalSize)));
  }

  add(id: BlockId, block: Block): void {
    const { bytes, txids, size } = block;
    this.#typicalSize = Math.max(size / 2, this.#typicalSize + NEWEST_SHARE * (size - this.#typicalSize));
    if (this.#heldBytes + size > HELD_BYTES || this.#blocks.has(id)) return;
    this.#heldBytes += size;
    this.#blocks.set(id, this.#heldBytes <= DECODED_BYTES ? block : { bytes, txids });
  }

  take(id: BlockId): Block | undefined {
    const held = this.#blocks.get(id);
    if (!held) return undefined;
    this.#drop(id, held.bytes);
    return held instanceof Block ? held : new Block(held.bytes, held.txids);
  }

  /** Lets go of the blocks whose turn will not come. */
  dropWhere(isStale: (id: BlockId) => boolean): void {
    for (const [id, { bytes }] of this.#blocks) if (isStale(id)) this.#drop(id, bytes);
  }

  #drop(id: BlockId, bytes: Uint8Array): void {
    this.#blocks.delete(id);
    this.#heldBytes -= bytes.length;
  }
}
