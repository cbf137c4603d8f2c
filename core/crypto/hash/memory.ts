import { BLOCK_SIZE, STATE_WORDS } from '../generator/sha256.ts';

/** Padding adds at most this much to a message, and `pad` writes no further. */
export const PADDING_ROOM = BLOCK_SIZE + 16;
/** Up to this length, a loop copies faster than a view can be made. */
const SHORT_COPY = 32;

/** Moves messages into a hashing module's memory, and digests out. */
export class HashMemory {
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  readonly #view: DataView;

  constructor(buffer: ArrayBuffer) {
    this.bytes = new Uint8Array(buffer);
    this.words = new Int32Array(buffer);
    this.#view = new DataView(buffer);
  }

  /** Copies part of `source` to `address`, and gives the address after it. */
  write(address: number, source: Uint8Array, start: number, end: number): number {
    const length = end - start;
    if (length === source.length) this.bytes.set(source, address);
    else if (length > SHORT_COPY) this.bytes.set(source.subarray(start, end), address);
    else for (let i = 0; i < length; i++) this.bytes[address + i] = source[start + i];
    return address + length;
  }

  /** Pads a message of `length` bytes that ends at `end`, and gives the end of its last block. */
  pad(end: number, length: number): number {
    const padded = end + BLOCK_SIZE + 8 - ((length + 8) % BLOCK_SIZE);
    this.bytes[end] = 0x80;
    for (let at = end + 1; at < padded - 8; at += 8) this.#view.setFloat64(at, 0);
    this.#view.setUint32(padded - 8, length / 2 ** 29);
    this.#view.setUint32(padded - 4, length << 3);
    return padded;
  }

  /** Writes out the state at `address`, whose words are `stride` words apart. */
  readDigest(address: number, stride: number, target: Uint8Array, offset: number): Uint8Array {
    for (let i = 0, at = offset; i < STATE_WORDS; i++, at += 4) {
      const word = this.words[(address >> 2) + i * stride];
      target[at] = word >> 24;
      target[at + 1] = word >> 16;
      target[at + 2] = word >> 8;
      target[at + 3] = word;
    }
    return target;
  }
}
