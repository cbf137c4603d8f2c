// Bitcoin Core's VARINT: seven bits a byte, most significant first. Each byte but the last has its top bit set and
// stands for one more than it says, so that no number has two encodings.
import { type ByteReader, DecodeError } from '../../wire/reader.ts';
import type { ByteWriter } from '../../wire/writer.ts';

const digits = new Uint8Array(8);

/** Takes any whole number from zero to `Number.MAX_SAFE_INTEGER`. */
export function writeVarint(writer: ByteWriter, value: number): void {
  let count = 0;
  digits[count++] = value & 0x7f;
  for (let rest = value; rest > 0x7f;) {
    rest = Math.floor(rest / 0x80) - 1;
    digits[count++] = (rest & 0x7f) | 0x80;
  }
  while (count > 0) writer.uint8(digits[--count]);
}

export function readVarint(reader: ByteReader): number {
  for (let value = 0; ; value++) {
    const byte = reader.uint8();
    value = value * 0x80 + (byte & 0x7f);
    if (value > Number.MAX_SAFE_INTEGER) throw new DecodeError('a number is too large');
    if (byte < 0x80) return value;
  }
}
