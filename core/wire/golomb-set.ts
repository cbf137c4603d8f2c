// A Golomb-coded set (BIP158): items are hashed into a range and sorted, and the gaps between them are Rice-coded.
import { siphash } from '../crypto/siphash.ts';
import { equalBytes } from './bytes.ts';
import { ByteReader, DecodeError } from './reader.ts';
import { ByteWriter } from './writer.ts';

/** BIP158's P: the low bits of a gap are written as they are, and the rest in unary. */
const REMAINDER_BITS = 19;
const REMAINDERS = 2 ** REMAINDER_BITS;
/** BIP158's M: an item that is not in the set matches once in this many times. */
const RANGE_PER_ITEM = 784_931;

type Hash = ReturnType<typeof siphash>;

/** `(hash * range) >> 64`, a byte at a time so that every product is exact: the largest range is below 2^41. */
function scale({ low, high }: Hash, range: number): number {
  let scaled = 0;
  for (let at = 0; at < 32; at += 8) scaled = Math.floor((scaled + ((low >>> at) & 0xff) * range) / 256);
  for (let at = 0; at < 32; at += 8) scaled = Math.floor((scaled + ((high >>> at) & 0xff) * range) / 256);
  return scaled;
}

function sortedPlaces(hashes: readonly Hash[], count: number): Float64Array {
  const places = new Float64Array(hashes.length);
  for (let i = 0; i < hashes.length; i++) places[i] = scale(hashes[i], count * RANGE_PER_ITEM);
  return places.sort();
}

/** One hash for each different item. The hash doubles as the item's slot in a table, which finds the repeats. */
function distinctHashes(key: Uint8Array, items: readonly Uint8Array[]): Hash[] {
  const seen = new Map<number, Uint8Array>();
  const hashes: Hash[] = [];
  for (const item of items) {
    const hash = siphash(key, item);
    let slot = hash.low >>> 3;
    let other = seen.get(slot);
    while (other && !equalBytes(other, item)) other = seen.get(++slot);
    if (other) continue;
    seen.set(slot, item);
    hashes.push(hash);
  }
  return hashes;
}

/** Only the first 16 bytes of `key` count. */
export function encodeSet(key: Uint8Array, items: readonly Uint8Array[]): Uint8Array {
  const hashes = distinctHashes(key, items);
  const writer = new ByteWriter(hashes.length * 3 + 8).compactSize(hashes.length);
  let bits = 0;
  let held = 0;
  const write = (value: number, length: number): void => {
    bits = (bits << length) | value;
    for (held += length; held >= 8; held -= 8) writer.uint8(bits >>> (held - 8));
  };
  let previous = 0;
  for (const place of sortedPlaces(hashes, hashes.length)) {
    const gap = place - previous;
    for (let quotient = Math.floor(gap / REMAINDERS); quotient > 0; quotient--) write(1, 1);
    // The spare leading bit is the zero that ends the quotient.
    write(gap % REMAINDERS, 1 + REMAINDER_BITS);
    previous = place;
  }
  write(0, (8 - held) % 8);
  return writer.finish();
}

export class GolombSet {
  readonly #places: Float64Array;

  /** Throws a `DecodeError` unless `bytes` are exactly what `encodeSet` could have written. */
  constructor(
    private readonly key: Uint8Array,
    bytes: Uint8Array,
  ) {
    const reader = new ByteReader(bytes);
    this.#places = new Float64Array(reader.count((1 + REMAINDER_BITS) / 8));
    let bits = 0;
    let held = 0;
    const read = (length: number): number => {
      for (; held < length; held += 8) bits = (bits << 8) | reader.uint8();
      held -= length;
      return (bits >>> held) & ((1 << length) - 1);
    };
    for (let i = 0, place = 0; i < this.size; i++) {
      while (read(1) === 1) place += REMAINDERS;
      this.#places[i] = place += read(REMAINDER_BITS);
    }
    if (read(held) !== 0) throw new DecodeError('a filter is not padded with zeros');
    reader.expectEnd();
  }

  get size(): number {
    return this.#places.length;
  }

  /** Never false for an item of the set, and rarely true for another. */
  has(item: Uint8Array): boolean {
    const places = this.#places;
    const place = scale(siphash(this.key, item), places.length * RANGE_PER_ITEM);
    let [low, high] = [0, places.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (places[middle] < place) low = middle + 1;
      else high = middle;
    }
    return low < places.length && places[low] === place;
  }
}
