// Stack items are byte strings, and are never changed in place. These are their readings as numbers and as truth.
import { EMPTY } from '../wire/bytes.ts';
import { Op, pushOpcodeFor, smallNumberOpcode } from './opcodes.ts';

/** Operands have at most this many bytes. A result may have one more, and then cannot be an operand. */
export const MAX_NUMBER_SIZE = 4;
const SIGN = 0x80;
const ONE_BYTE_ITEMS = Array.from({ length: 256 }, (_, byte) => Uint8Array.of(byte));

/** Little-endian magnitude, with the sign in the top bit of the last byte. Zero is the empty item. */
export function encodeNumber(value: number): Uint8Array {
  if (value === 0) return EMPTY;
  const sign = value < 0 ? SIGN : 0;
  let magnitude = Math.abs(value);
  if (magnitude < SIGN) return ONE_BYTE_ITEMS[magnitude | sign];
  const bytes: number[] = [];
  for (; magnitude >= SIGN; magnitude = Math.floor(magnitude / 256)) bytes.push(magnitude % 256);
  return Uint8Array.of(...bytes, magnitude | sign);
}

/** Exact for items of up to six bytes. */
export function decodeNumber(item: Uint8Array): number {
  if (item.length === 0) return 0;
  const last = item[item.length - 1];
  let magnitude = last & ~SIGN;
  for (let at = item.length - 2; at >= 0; at--) magnitude = magnitude * 256 + item[at];
  return last & SIGN ? 0 - magnitude : magnitude;
}

/** The last byte may be all sign only when the byte before it has no room for the sign. */
export function isMinimalNumber(item: Uint8Array): boolean {
  const { length } = item;
  return length === 0 || (item[length - 1] & ~SIGN) !== 0 || (length > 1 && item[length - 2] >= SIGN);
}

/** Anything but a zero of some length, negative zero included. */
export function isTrue(item: Uint8Array): boolean {
  for (let at = 0; at < item.length; at++) if (item[at] !== 0) return at < item.length - 1 || item[at] !== SIGN;
  return false;
}

/** The opcode of the shortest operation that pushes `item`. */
export function shortestPushOpcode(item: Uint8Array): number {
  if (item.length === 1 && item[0] >= 1 && item[0] <= 16) return smallNumberOpcode(item[0]);
  if (item.length === 1 && item[0] === (SIGN | 1)) return Op['1NEGATE'];
  return pushOpcodeFor(item.length);
}
