import { uint32At } from '../wire/bytes.ts';
import type { BlockHash } from '../wire/ids.ts';
import type { BlockId } from './view.ts';

const HASH_WORDS = 8;

/** Finds a header's row by its hash: an open-addressed table of row numbers, four bytes a slot. */
export class HashIndex {
  /** On a network with little proof of work, hashes can be ground to share their first bits. */
  readonly #salt = crypto.getRandomValues(new Uint32Array(2)).map((word) => word | 1);
  #bits = 10;
  #slots = new Uint32Array(1 << this.#bits);
  #size = 0;

  /** `wordOf` reads one 32-bit word of a row's hash. */
  constructor(private readonly wordOf: (id: BlockId, word: number) => number) {}

  find(hash: BlockHash): BlockId | undefined {
    for (let slot = this.#home(uint32At(hash, 0), uint32At(hash, 4)); ; slot = this.#after(slot)) {
      const id = this.#slots[slot] as BlockId;
      if (id === 0) return undefined;
      let word = 0;
      while (word < HASH_WORDS && this.wordOf(id, word) === uint32At(hash, word * 4)) word++;
      if (word === HASH_WORDS) return id;
    }
  }

  /** Takes in every row up to `last`. */
  extendTo(last: BlockId): void {
    if (last * 2 > this.#slots.length) {
      this.#bits = Math.ceil(Math.log2(last * 2));
      this.#slots = new Uint32Array(1 << this.#bits);
      this.#size = 0;
    }
    while (this.#size < last) {
      const id = ++this.#size as BlockId;
      let slot = this.#home(this.wordOf(id, 0), this.wordOf(id, 1));
      while (this.#slots[slot] !== 0) slot = this.#after(slot);
      this.#slots[slot] = id;
    }
  }

  #home(first: number, second: number): number {
    return (Math.imul(first, this.#salt[0]) + Math.imul(second, this.#salt[1])) >>> (32 - this.#bits);
  }

  #after(slot: number): number {
    return (slot + 1) & (this.#slots.length - 1);
  }
}
