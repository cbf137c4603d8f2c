// A Golomb-coded set (BIP158): items are hashed into a range and sorted, and the gaps between them are Rice-coded.
import { siphash, siphashInto } from '../crypto/siphash.ts';
import { equalBytes } from './bytes.ts';
import { ByteReader, DecodeError } from './reader.ts';
import { ByteWriter } from './writer.ts';

/** BIP158's P: the low bits of a gap are written as they are, and the rest in unary. */
const REMAINDER_BITS = 19;
const REMAINDERS = 2 ** REMAINDER_BITS;
/** BIP158's M: an item that is not in the set matches once in this many times. */
const RANGE_PER_ITEM = 784_931;

type Hash = ReturnType<typeof siphash>;

/** `(hash * range) >> 64`. The largest range is below 2^41. */
function scale(low: number, high: number, range: number): number {
  // Rounding puts this off by less than 2^-10, which matters only next to a whole number.
  const estimate = (high * 2 ** -32 + low * 2 ** -64) * range;
  let scaled = Math.floor(estimate);
  if (Math.abs(estimate - scaled - 0.5) < 0.5 - 2 ** -9) return scaled;
  // A byte at a time, so that every product is exact.
  scaled = 0;
  for (let at = 0; at < 32; at += 8) scaled = Math.floor((scaled + ((low >>> at) & 0xff) * range) / 256);
  for (let at = 0; at < 32; at += 8) scaled = Math.floor((scaled + ((high >>> at) & 0xff) * range) / 256);
  return scaled;
}

function sortedPlaces(hashes: readonly Hash[], count: number): Float64Array {
  const places = new Float64Array(hashes.length);
  for (let i = 0; i < hashes.length; i++) places[i] = scale(hashes[i].low, hashes[i].high, count * RANGE_PER_ITEM);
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

/** Reads gaps into `places` until that is full, and requires the bytes to end there. */
function decodePlaces(bytes: Uint8Array, places: Float64Array): void {
  // Zeros follow, so that a whole word can be read at any bit.
  const padded = new Uint8Array(bytes.length + 4);
  padded.set(bytes);
  const view = new DataView(padded.buffer);
  const end = 8 * bytes.length;
  let i = 0;
  let at = 0;
  let place = 0;
  while (i < places.length && at < end) {
    // At least 25 bits: enough for five ones, a zero and a remainder.
    const bits = view.getInt32(at >>> 3) << (at & 7);
    const ones = Math.clz32(~bits);
    if (ones > 5) {
      place += 5 * REMAINDERS;
      at += 5;
    } else {
      places[i++] = place += (ones << REMAINDER_BITS) | ((bits << ones) >>> (31 - REMAINDER_BITS));
      at += ones + 1 + REMAINDER_BITS;
    }
  }
  if (i < places.length || at > end || at <= end - 8) throw new DecodeError('a filter does not end with its last item');
  if (view.getInt32(at >>> 3) << (at & 7) !== 0) throw new DecodeError('a filter is not padded with zeros');
}

const halves = new Uint32Array(2);

export class GolombSet {
  readonly #places: Float64Array;

  /** Throws a `DecodeError` unless `bytes` are exactly what `encodeSet` could have written. */
  constructor(
    private readonly key: Uint8Array,
    bytes: Uint8Array,
  ) {
    const reader = new ByteReader(bytes);
    this.#places = new Float64Array(reader.count((1 + REMAINDER_BITS) / 8));
    decodePlaces(bytes.subarray(bytes.length - reader.remaining), this.#places);
  }

  get size(): number {
    return this.#places.length;
  }

  /** Never false for an item of the set, and rarely true for another. */
  has(item: Uint8Array): boolean {
    const places = this.#places;
    if (places.length === 0) return false;
    siphashInto(halves, this.key, item);
    const place = scale(halves[0], halves[1], places.length * RANGE_PER_ITEM);
    // Halving with no branch on the comparison, which a processor could not predict.
    let first = 0;
    for (let left = places.length; left > 1; left -= left >> 1)
      first += (left >> 1) * +(places[first + (left >> 1)] <= place);
    return places[first] === place;
  }
}
