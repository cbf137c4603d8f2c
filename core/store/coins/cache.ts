import type { Coin } from '../../wire/transaction.ts';
import { Arena, offsetOf } from './arena.ts';
import type { Draft, Finding } from './record.ts';
import { bucketOf, BUCKETS, SORT_BYTES_PER_RECORD, SortedCache } from './sorted-cache.ts';

const FIRST_SLOT_BITS = 8;
const MAX_LOAD = 0.7;

/** Changes that are not on disk yet: a hash table with linear probing, over records in an arena. */
export class CoinCache {
  readonly #arena = new Arena();
  /** Pairs of a key's hash and its record's place. A "slot" is the index of a pair's first half. */
  #slots = new Int32Array(2 << FIRST_SLOT_BITS);
  /** A key's home is the top of its hash, so growing the table reads and writes memory in order. */
  #shift = 32 - FIRST_SLOT_BITS;
  readonly #bucketSizes = new Int32Array(BUCKETS);
  #sorted: Promise<SortedCache> | undefined;
  size = 0;

  /** Includes what sorting will need. */
  get memoryBytes(): number {
    return this.#arena.memoryBytes + this.#slots.byteLength + this.size * SORT_BYTES_PER_RECORD;
  }

  find(key: Draft): Finding {
    const place = this.#slots[this.#slotFor(key) + 1];
    return place === 0 ? undefined : this.#arena.chunkOf(place).coin(offsetOf(place));
  }

  /** Stores a coin. Unless it `mayOverwrite`, the caller vouches that its outpoint has no coin now. */
  add(draft: Draft, mayOverwrite: boolean): void {
    const slot = this.#slotFor(draft);
    const place = this.#slots[slot + 1];
    if (place === 0) return this.#insert(slot, draft, !mayOverwrite);
    const chunk = this.#arena.chunkOf(place);
    if (!mayOverwrite && !chunk.isTombstone(offsetOf(place))) throw new Error('An unspent coin would be overwritten.');
    // What lies beneath has not changed: over a tombstone, the new coin must go on hiding the old one.
    this.#replace(slot, draft, chunk.isFresh(offsetOf(place)));
  }

  /** Spends a coin that is here, or else one that `older` finds, and returns it. */
  spend(tombstone: Draft, older: (key: Draft) => Coin | undefined): Coin | undefined {
    const slot = this.#slotFor(tombstone);
    const place = this.#slots[slot + 1];
    if (place === 0) {
      const coin = older(tombstone);
      if (coin) this.#insert(slot, tombstone, false);
      return coin;
    }
    const chunk = this.#arena.chunkOf(place);
    const coin = chunk.coin(offsetOf(place));
    if (!coin) return undefined;
    if (chunk.isFresh(offsetOf(place))) this.#remove(slot, tombstone);
    else this.#replace(slot, tombstone, false);
    return coin;
  }

  /** The cache must not change after this. */
  sorted(breathe: () => Promise<void>): Promise<SortedCache> {
    return (this.#sorted ??= SortedCache.sort(this.#arena, this.#slots, this.#bucketSizes, breathe));
  }

  /** The slot that holds `key`, or the empty one where it would go. */
  #slotFor(key: Draft): number {
    const slots = this.#slots;
    const mask = slots.length - 1;
    const { hash } = key;
    for (let slot = (hash >>> this.#shift) << 1; ; slot = (slot + 2) & mask) {
      const place = slots[slot + 1];
      if (place === 0) return slot;
      if (slots[slot] === hash && this.#arena.chunkOf(place).compare(offsetOf(place), key.records, 0) === 0)
        return slot;
    }
  }

  #store({ records }: Draft, isFresh: boolean): number {
    const place = this.#arena.allocate(records.size(0));
    records.copyTo(0, this.#arena.chunkOf(place), offsetOf(place), isFresh);
    return place;
  }

  #insert(slot: number, draft: Draft, isFresh: boolean): void {
    this.#slots[slot + 1] = this.#store(draft, isFresh);
    this.#slots[slot] = draft.hash;
    this.#bucketSizes[bucketOf(draft.prefix)]++;
    if (++this.size > (this.#slots.length / 2) * MAX_LOAD) this.#grow();
  }

  #replace(slot: number, draft: Draft, isFresh: boolean): void {
    const old = this.#slots[slot + 1];
    this.#slots[slot + 1] = this.#store(draft, isFresh);
    this.#arena.free(old);
  }

  /** Moves later keys back over the gap, so that probing never has to step over deleted slots. */
  #remove(slot: number, key: Draft): void {
    const slots = this.#slots;
    const mask = slots.length - 1;
    this.#arena.free(slots[slot + 1]);
    this.#bucketSizes[bucketOf(key.prefix)]--;
    this.size--;
    let gap = slot;
    for (let next = (gap + 2) & mask; slots[next + 1] !== 0; next = (next + 2) & mask) {
      const home = (slots[next] >>> this.#shift) << 1;
      if (((next - home) & mask) < ((next - gap) & mask)) continue;
      slots[gap] = slots[next];
      slots[gap + 1] = slots[next + 1];
      gap = next;
    }
    slots[gap + 1] = 0;
  }

  #grow(): void {
    const old = this.#slots;
    const slots = new Int32Array(old.length * 2);
    const mask = slots.length - 1;
    const shift = --this.#shift;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = (old[from] >>> shift) << 1;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
    }
    this.#slots = slots;
  }
}
