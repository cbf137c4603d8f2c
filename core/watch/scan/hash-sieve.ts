import type { BlockId } from '../../chain/view.ts';
import { uint32At } from '../../wire/bytes.ts';
import type { ReadBlock } from '../ledger.ts';
import { hashScript } from '../view.ts';

/** 16 MB: every block of a test chain, or a few hundred of mainnet's. */
const MAX_WORDS = 4_000_000;
/** What an array costs beside its content. */
const WORDS_PER_BLOCK = 64;

/** The first four bytes of a script hash, as `keyOf` gives it. */
export const prefixOf = (key: string): number =>
  (key.charCodeAt(0) | (key.charCodeAt(1) << 8) | (key.charCodeAt(2) << 16) | (key.charCodeAt(3) << 24)) >>> 0;

/**
 * Remembers roughly which script hashes the stored blocks touch. A block filter cannot be asked about a hash, and a
 * wallet's hashes come in many waves: with this, only the first wave reads every block.
 */
export class HashSieve {
  readonly #prefixes = new Map<BlockId, Uint32Array>();
  #words = 0;

  rulesOut(id: BlockId, wanted: ReadonlySet<number>): boolean {
    return this.#prefixes.get(id)?.every((prefix) => !wanted.has(prefix)) ?? false;
  }

  add({ id, block, spent = [] }: ReadBlock): void {
    if (this.#words >= MAX_WORDS || this.#prefixes.has(id)) return;
    const touched = [...block.transactions.flatMap((tx) => tx.outputs), ...spent];
    this.#prefixes.set(
      id,
      Uint32Array.from(touched, ({ script }) => uint32At(hashScript(script), 0)),
    );
    this.#words += touched.length + WORDS_PER_BLOCK;
  }

  /** Makes room by forgetting the blocks that have been pruned. */
  keepOnly(isStored: (id: BlockId) => boolean): void {
    for (const [id, { length }] of this.#prefixes) {
      if (!isStored(id) && this.#prefixes.delete(id)) this.#words -= length + WORDS_PER_BLOCK;
    }
  }
}
