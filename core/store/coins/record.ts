// A record says what became of one outpoint. It has the same bytes in the cache and on disk, so flushing and merging
// only compare and copy:
//
//   outpoint (36) | record size * 2 + fresh (2) | coin, or nothing if it was spent (a tombstone)
//
// "Fresh" means that no older record still holds a coin for that outpoint. Spending a fresh coin leaves no tombstone.
import { MAX_SCRIPT_SIZE } from '../../script/limits.ts';
import { EMPTY, withRoom } from '../../wire/bytes.ts';
import { HASH_SIZE, OUTPOINT_SIZE, type Outpoint } from '../../wire/ids.ts';
import { ByteReader } from '../../wire/reader.ts';
import type { Coin } from '../../wire/transaction.ts';
import { ByteWriter } from '../../wire/writer.ts';
import { readCoin, writeCoin } from './codec.ts';

export const TOMBSTONE_SIZE = OUTPOINT_SIZE + 2;
/** Room for any script that can be spent: those have at most 10,000 bytes. */
export const MAX_RECORD_SIZE = 10_240;

/** Keys are ordered first by the leading bits of their txid: few enough that V8 never boxes the number. */
export const PREFIX_BITS = 29;
export const PREFIX_END = 1 << PREFIX_BITS;

/** Bytes that hold records. Each method takes the offset at which a record starts. */
export class Records {
  readonly view: DataView;
  readonly #reader: ByteReader;

  constructor(readonly bytes: Uint8Array) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#reader = new ByteReader(bytes);
  }

  size(at: number): number {
    return this.view.getUint16(at + OUTPOINT_SIZE, true) >>> 1;
  }

  isFresh(at: number): boolean {
    return (this.bytes[at + OUTPOINT_SIZE] & 1) === 1;
  }

  isTombstone(at: number): boolean {
    return this.size(at) === TOMBSTONE_SIZE;
  }

  label(at: number, size: number, isFresh: boolean): void {
    this.view.setUint16(at + OUTPOINT_SIZE, size * 2 + (isFresh ? 1 : 0), true);
  }

  outpoint(at: number): Outpoint {
    return this.bytes.subarray(at, at + OUTPOINT_SIZE) as Outpoint;
  }

  coin(at: number): Coin | null {
    if (this.isTombstone(at)) return null;
    this.#reader.offset = at + TOMBSTONE_SIZE;
    return readCoin(this.#reader);
  }

  prefix(at: number): number {
    return this.view.getInt32(at) >>> (32 - PREFIX_BITS);
  }

  /** Orders outpoints by their txid's bytes, then by index. */
  compare(at: number, other: Records, otherAt: number): number {
    const mine = this.view;
    const theirs = other.view;
    for (let i = 0; i < OUTPOINT_SIZE; i += 4) {
      const a = mine.getUint32(at + i, i === HASH_SIZE);
      const b = theirs.getUint32(otherAt + i, i === HASH_SIZE);
      if (a !== b) return a < b ? -1 : 1;
    }
    return 0;
  }

  /** A peer can choose a txid only by grinding, and without the salt it cannot tell what to grind for. */
  hash(at: number, salt: number): number {
    const { view } = this;
    let hash = salt;
    for (let i = 0; i < OUTPOINT_SIZE; i += 4) {
      hash = Math.imul(hash ^ view.getInt32(at + i, true), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    hash = Math.imul(hash, 0x85ebca6b);
    return hash ^ (hash >>> 13);
  }

  /** Copies a record, and returns its size. For so few bytes, a loop is faster than making a view to `set` from. */
  copyTo(at: number, target: Records, targetAt: number, isFresh: boolean): number {
    const size = this.size(at);
    const from = this.view;
    const to = target.view;
    for (let i = 0; i < size - 4; i += 4) to.setInt32(targetAt + i, from.getInt32(at + i, true), true);
    to.setInt32(targetAt + size - 4, from.getInt32(at + size - 4, true), true);
    target.label(targetAt, size, isFresh);
    return size;
  }
}

export const NO_RECORDS: Records = new Records(EMPTY);

/** One record under construction, at offset zero. */
export class Draft {
  readonly records: Records = new Records(new Uint8Array(MAX_RECORD_SIZE));
  readonly #writer = new ByteWriter(this.records.bytes);

  /** Without a coin, it is a tombstone. */
  of(outpoint: Outpoint, coin?: Coin): Records {
    if (coin && coin.script.length > MAX_SCRIPT_SIZE)
      throw new RangeError('An output whose script is too long to be spent is not a coin.');
    this.records.bytes.set(outpoint);
    this.#writer.length = TOMBSTONE_SIZE;
    if (coin) writeCoin(this.#writer, coin);
    this.records.label(0, this.#writer.length, false);
    return this.records;
  }
}

/** A look-up: the record whose outpoint is sought, and where the answer stands. One serves for any number of them. */
export class Key {
  records: Records = NO_RECORDS;
  at = 0;
  prefix = 0;
  /** A coin or a tombstone. It is valid until the next look-up or change. */
  answer: Records = NO_RECORDS;
  answerAt = 0;
  // In a typed array because V8 would box a field that holds 32 bits.
  readonly #hash = new Int32Array(1);

  get hash(): number {
    return this.#hash[0];
  }

  get isAnswerCoin(): boolean {
    return !this.answer.isTombstone(this.answerAt);
  }

  of(records: Records, at: number, hash: number): this {
    this.records = records;
    this.at = at;
    this.prefix = records.prefix(at);
    this.#hash[0] = hash;
    return this;
  }

  answerWith(records: Records, at: number): true {
    this.answer = records;
    this.answerAt = at;
    return true;
  }
}

/** Records one after another, in a buffer that grows. */
export class RecordList {
  records: Records = NO_RECORDS;
  length = 0;

  /** Returns where the copy starts. */
  add(source: Records, at: number, isFresh = false): number {
    const start = this.#claim(source.size(at));
    source.copyTo(at, this.records, start, isFresh);
    return start;
  }

  /** A tombstone for the outpoint of that record. */
  addTombstone(source: Records, at: number): void {
    const start = this.#claim(TOMBSTONE_SIZE);
    for (let i = 0; i < OUTPOINT_SIZE; i += 4)
      this.records.view.setInt32(start + i, source.view.getInt32(at + i, true), true);
    this.records.label(start, TOMBSTONE_SIZE, false);
  }

  /** The records, in a buffer of their own. The list starts again. */
  take(): Uint8Array {
    const bytes = this.records.bytes.slice(0, this.length);
    this.length = 0;
    return bytes;
  }

  #claim(size: number): number {
    const start = this.length;
    this.length += size;
    if (this.length > this.records.bytes.length) this.records = new Records(withRoom(this.records.bytes, this.length));
    return start;
  }
}
