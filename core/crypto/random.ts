/** `getRandomValues` refuses to fill more than this at once. */
const MAX_DRAW = 65_536;

/** Unpredictable bytes, fit for keys, nonces and salts. */
export function randomBytes(length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  for (let at = 0; at < length; at += MAX_DRAW) crypto.getRandomValues(bytes.subarray(at, at + MAX_DRAW));
  return bytes;
}

/** Like `Math.random`, but a peer that has seen earlier values cannot tell the next. */
export function randomFraction(): number {
  const [high, low] = crypto.getRandomValues(new Uint32Array(2));
  return ((high >>> 11) * 2 ** 32 + low) / 2 ** 53;
}

/** A whole number from 0 up to, but not including, `bound`. */
export const randomBelow = (bound: number): number => Math.floor(randomFraction() * bound);
