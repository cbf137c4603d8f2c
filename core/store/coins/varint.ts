// Bitcoin Core's VARINT: seven bits a byte, most significant first. Each byte but the last has its top bit set and
// stands for one more than it says, so that no number has two encodings.
import { type ByteReader, DecodeError } from '../../wire/reader.ts';
import type { ByteWriter } from '../../wire/writer.ts';

/** Writes all but the last byte of a number, given what is above its lowest seven bits. */
export function writeVarintHead(writer: ByteWriter, high: number): void {
  if (high === 0) return;
  writeVarintHead(writer, Math.floor((high - 1) / 0x80));
  writer.uint8(((high - 1) & 0x7f) | 0x80);
}

/** Reads all but the last byte of a number, and returns what is above its lowest seven bits. */
export function readVarintHead(reader: ByteReader): number {
  let high = 0;
  while (reader.source[reader.offset] >= 0x80) {
    high = high * 0x80 + (reader.uint8() & 0x7f) + 1;
    if (high > Number.MAX_SAFE_INTEGER) throw new DecodeError('a number is too large');
  }
  return high;
}

export function writeVarint(writer: ByteWriter, value: number): void {
  if (value >= 0x80) writeVarintHead(writer, Math.floor(value / 0x80));
  writer.uint8(value & 0x7f);
}

/** Exact up to 2^53. */
export const readVarint = (reader: ByteReader): number => readVarintHead(reader) * 0x80 + reader.uint8();
