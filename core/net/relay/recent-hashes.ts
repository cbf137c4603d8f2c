import { siphash } from '../../crypto/siphash.ts';
import { type Random, randomSalt } from '../random.ts';

/**
 * Remembers at least the last `capacity` hashes, and at most twice as many, by 30 salted bits of each. So it claims
 * about one in 25,000 that it has not seen, and nobody can tell which.
 */
export class RecentHashes {
  readonly #salt: Uint8Array;
  #newer = new Set<number>();
  #older = new Set<number>();

  constructor(
    random: Random,
    private readonly capacity = 20_000,
  ) {
    this.#salt = randomSalt(random);
  }

  has(hash: Uint8Array): boolean {
    const mark = this.#markOf(hash);
    return this.#newer.has(mark) || this.#older.has(mark);
  }

  add(hash: Uint8Array): void {
    if (this.#newer.size >= this.capacity) [this.#older, this.#newer] = [this.#newer, new Set()];
    this.#newer.add(this.#markOf(hash));
  }

  clear(): void {
    this.#newer.clear();
    this.#older.clear();
  }

  #markOf(hash: Uint8Array): number {
    return siphash(this.#salt, hash).low >>> 2;
  }
}
