// The arithmetic would quietly reduce a number that is too large, so ranges are checked first, on the bytes.
import { etc } from '@noble/secp256k1';
import { N, P } from '../generator/secp256k1.ts';

/** A test of the 32 big-endian bytes at an offset. */
type RangeTest = (bytes: Uint8Array, offset?: number) => boolean;

function isBelow(limit: bigint): RangeTest {
  const limitBytes = etc.numberToBytesBE(limit);
  return (bytes, offset = 0) => {
    for (let i = 0; i < 32; i++) if (bytes[offset + i] !== limitBytes[i]) return bytes[offset + i] < limitBytes[i];
    return false;
  };
}

export const isZero = isBelow(1n);
export const isScalar = isBelow(N);
export const isCoordinate = isBelow(P);
export const isCoordinateAfterAddingN = isBelow(P - N);

export const isXOnlyKey = (key: Uint8Array): boolean => key.length === 32 && isCoordinate(key);
