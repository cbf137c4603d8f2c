// How ECDSA signatures and public keys are written in scripts.
import { compareBytes, fromHex } from '../wire/bytes.ts';

const SEQUENCE_TAG = 0x30;
const INTEGER_TAG = 0x02;
const SCALAR_SIZE = 32;
const CURVE_ORDER = fromHex('fffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141');
const HALF_CURVE_ORDER = fromHex('7fffffffffffffffffffffffffffffff5d576e7357a4501ddfe92f46681b20a0');

export const isCompressedKey = (key: Uint8Array): boolean => key.length === 33 && (key[0] === 2 || key[0] === 3);
export const isUncompressedKey = (key: Uint8Array): boolean => key.length === 65 && key[0] === 4;
/** Both coordinates and the parity too. OpenSSL took these, so consensus does. */
const isHybridKey = (key: Uint8Array): boolean => key.length === 65 && (key[0] === 6 || key[0] === 7);

/** Whether the length agrees with the first byte. The point may still be off the curve. */
export const looksLikeKey = (key: Uint8Array): boolean =>
  isCompressedKey(key) || isUncompressedKey(key) || isHybridKey(key);

/** Whether a positive integer in its shortest form has its tag at `at`. */
function isStrictInteger(bytes: Uint8Array, at: number): boolean {
  const length = bytes[at + 1];
  const isPadded = length > 1 && bytes[at + 2] === 0 && bytes[at + 3] < 0x80;
  return bytes[at] === INTEGER_TAG && length > 0 && bytes[at + 2] < 0x80 && !isPadded;
}

/** BIP66: `30 length 02 length R 02 length S`, then the hash type. */
export function isStrictDer(signature: Uint8Array): boolean {
  const { length } = signature;
  if (length < 9 || length > 73 || signature[0] !== SEQUENCE_TAG || signature[1] !== length - 3) return false;
  const sAt = 4 + signature[3];
  if (sAt + 1 >= length || sAt + 2 + signature[sAt + 1] !== length - 1) return false;
  return isStrictInteger(signature, 2) && isStrictInteger(signature, sAt);
}

/** Copies the integer whose tag is at `at` into 32 bytes of `target`. Returns where it ends, or -1. */
function readLaxInteger(bytes: Uint8Array, at: number, limit: number, target: Uint8Array, targetAt: number): number {
  if (at + 2 > limit || bytes[at++] !== INTEGER_TAG) return -1;
  let length = bytes[at++];
  if (length >= 0x80) {
    const lengthEnd = at + length - 0x80;
    if (lengthEnd > limit) return -1;
    for (length = 0; at < lengthEnd; at++) length = length * 256 + bytes[at];
  }
  if (length > limit - at) return -1;
  const end = at + length;
  while (at < end && bytes[at] === 0) at++;
  if (end - at > SCALAR_SIZE) return -1;
  for (let to = targetAt + SCALAR_SIZE - (end - at); at < end;) target[to++] = bytes[at++];
  return end;
}

/**
 * The 64 bytes of r and s, from a signature that ends in its hash type. It forgives what OpenSSL forgave before
 * BIP66, exactly as far as Bitcoin Core does: any total length, long length fields, padding, a set sign bit, and
 * bytes after S. Undefined for a signature that cannot be valid.
 */
export function parseLaxDer(signature: Uint8Array): Uint8Array | undefined {
  const limit = signature.length - 1;
  if (limit < 2 || signature[0] !== SEQUENCE_TAG) return undefined;
  const compact = new Uint8Array(2 * SCALAR_SIZE);
  const rAt = 2 + Math.max(0, signature[1] - 0x80);
  const sAt = readLaxInteger(signature, rAt, limit, compact, 0);
  return sAt >= 0 && readLaxInteger(signature, sAt, limit, compact, SCALAR_SIZE) >= 0 ? compact : undefined;
}

/** Bitcoin Core reads a signature with r or s out of range as zero, so that one is not high: it just fails. */
export function hasHighS(signature: Uint8Array): boolean {
  const compact = parseLaxDer(signature);
  if (!compact || compact[SCALAR_SIZE] < HALF_CURVE_ORDER[0]) return false;
  const [r, s] = [compact.slice(0, SCALAR_SIZE), compact.slice(SCALAR_SIZE)];
  return compareBytes(s, HALF_CURVE_ORDER) > 0 && [r, s].every((scalar) => compareBytes(scalar, CURVE_ORDER) < 0);
}

function encodeInteger(scalar: Uint8Array): number[] {
  const digits = [0, ...scalar];
  while (digits.length > 1 && digits[0] === 0 && digits[1] < 0x80) digits.shift();
  return [INTEGER_TAG, digits.length, ...digits];
}

/** The 64 bytes of r and s as a script holds them: strict DER, then the hash type. */
export function encodeDer(compact: Uint8Array, hashType: number): Uint8Array {
  const body = [...encodeInteger(compact.slice(0, SCALAR_SIZE)), ...encodeInteger(compact.slice(SCALAR_SIZE))];
  return Uint8Array.of(SEQUENCE_TAG, body.length, ...body, hashType);
}
