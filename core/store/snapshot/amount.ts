// Bitcoin Core's compressed amounts. Round amounts are common, so up to nine trailing zeros are counted instead of
// written, and the digit before them, which cannot be zero, is stored in base nine.
//
// The largest amounts compress to more than 2^53. So the code is handled as `high * 128 + low`, where `low` is the
// last byte of its VARINT: both parts are exact.
import { isMoney } from '../../consensus/money.ts';
import { type ByteReader, DecodeError } from '../../wire/reader.ts';
import type { ByteWriter } from '../../wire/writer.ts';
import { readVarintHead, writeVarintHead } from '../coins/varint.ts';

const MAX_ZEROS = 9;

export function writeAmount(writer: ByteWriter, amount: number): void {
  if (amount === 0) return void writer.uint8(0);
  let digits = amount;
  let zeros = 0;
  for (; digits % 10 === 0 && zeros < MAX_ZEROS; zeros++) digits /= 10;
  const tens = zeros === MAX_ZEROS ? digits - 1 : Math.floor(digits / 10) * 9 + (digits % 10) - 1;

  // The code is tens * 10 + zeros + 1.
  const rest = (tens % 128) * 10 + zeros + 1;
  writeVarintHead(writer, Math.floor(tens / 128) * 10 + (rest >>> 7));
  writer.uint8(rest & 0x7f);
}

export function readAmount(reader: ByteReader): number {
  const high = readVarintHead(reader);
  const low = reader.uint8();
  if (high === 0 && low === 0) return 0;

  // Ten is added here and taken off `tens`, so that `rest` cannot be negative.
  const rest = (high % 10) * 128 + low - 1 + 10;
  const zeros = rest % 10;
  const tens = Math.floor(high / 10) * 128 + Math.floor(rest / 10) - 1;
  let amount = zeros === MAX_ZEROS ? tens + 1 : Math.floor(tens / 9) * 10 + (tens % 9) + 1;
  for (let i = 0; i < zeros; i++) amount *= 10;
  if (!isMoney(amount)) throw new DecodeError('an amount is more than all the bitcoin there can be');
  return amount;
}
