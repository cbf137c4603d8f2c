import { setUint32, withRoom } from './bytes.ts';

export const compactSizeLength = (value: number): number =>
  value < 0xfd ? 1 : value < 2 ** 16 ? 3 : value < 2 ** 32 ? 5 : 9;

const MAX_LOOPED_BYTES = 80;

/** Writes Bitcoin's little-endian encodings into a buffer that grows. */
export class ByteWriter {
  #buffer: Uint8Array;
  length = 0;

  /** Given a buffer, it writes there for as long as that has room. */
  constructor(room: number | Uint8Array = 256) {
    this.#buffer = typeof room === 'number' ? new Uint8Array(room) : room;
  }

  /** Makes room for `length` more bytes and returns where they start. */
  #claim(length: number): number {
    const start = this.length;
    this.length += length;
    if (this.length > this.#buffer.length) this.#buffer = withRoom(this.#buffer, this.length);
    return start;
  }

  bytes(bytes: Uint8Array): this {
    const at = this.#claim(bytes.length);
    this.#buffer.set(bytes, at);
    return this;
  }

  /** Part of `source`. For a few dozen bytes, a loop is quicker than making a view of them. */
  slice(source: Uint8Array, start: number, end: number): this {
    if (end - start > MAX_LOOPED_BYTES) return this.bytes(source.subarray(start, end));
    const shift = this.#claim(end - start) - start;
    const buffer = this.#buffer;
    for (let i = start; i < end; i++) buffer[i + shift] = source[i];
    return this;
  }

  uint8(value: number): this {
    const at = this.#claim(1);
    this.#buffer[at] = value;
    return this;
  }

  uint16(value: number): this {
    return this.uint8(value).uint8(value >>> 8);
  }

  /** Takes signed values too. */
  uint32(value: number): this {
    const at = this.#claim(4);
    setUint32(this.#buffer, at, value);
    return this;
  }

  int64(value: number | bigint): this {
    if (typeof value === 'bigint') {
      return this.uint32(Number(BigInt.asUintN(32, value))).uint32(Number(BigInt.asUintN(32, value >> 32n)));
    }
    return this.uint32(value >>> 0).uint32(Math.floor(value / 2 ** 32));
  }

  compactSize(value: number): this {
    if (value < 0xfd) return this.uint8(value);
    if (value < 2 ** 16) return this.uint8(0xfd).uint16(value);
    return value < 2 ** 32 ? this.uint8(0xfe).uint32(value) : this.uint8(0xff).int64(value);
  }

  /** A byte string behind its length. */
  sizedBytes(bytes: Uint8Array): this {
    return this.compactSize(bytes.length).bytes(bytes);
  }

  list<Item>(items: readonly Item[], writeItem: (item: Item) => unknown): this {
    this.compactSize(items.length);
    for (const item of items) writeItem(item);
    return this;
  }

  /** Starts again in the same buffer. */
  reset(): this {
    this.length = 0;
    return this;
  }

  /** What was written, without a copy; valid until the next write. */
  view(): Uint8Array {
    return this.#buffer.subarray(0, this.length);
  }

  /** What was written, in a buffer of exactly that size. */
  finish(): Uint8Array {
    return this.#buffer.slice(0, this.length);
  }
}
