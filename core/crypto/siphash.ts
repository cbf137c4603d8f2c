const wordAt = (bytes: Uint8Array, at: number): number =>
  bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);

/** The same where the bytes may end sooner, padded with zeros. */
function lastWordAt(bytes: Uint8Array, at: number): number {
  let word = 0;
  for (let i = Math.min(at + 4, bytes.length) - 1; i >= at; i--) word = (word << 8) | bytes[i];
  return word;
}

/** The carry out of a 32-bit addition. */
const carry = (a: number, b: number, sum: number): number => ((a & b) | ((a | b) & ~sum)) >>> 31;

/** A 64-bit number as two unsigned 32-bit halves. */
interface Uint64 {
  readonly low: number;
  readonly high: number;
}

const scratch = new Uint32Array(2);

/** SipHash-2-4 of `data` under the first 16 bytes of `key`. */
export function siphash(key: Uint8Array, data: Uint8Array): Uint64 {
  siphashInto(scratch, key, data);
  return { low: scratch[0], high: scratch[1] };
}

/**
 * Puts the low half in `out[0]` and the high half in `out[1]`. A wallet's scan calls this for each script in each
 * block, so it allocates nothing, and the halves of the four words of state are local variables.
 */
export function siphashInto(out: Uint32Array, key: Uint8Array, data: Uint8Array): void {
  let low0 = wordAt(key, 0);
  let high0 = wordAt(key, 4);
  let low1 = wordAt(key, 8);
  let high1 = wordAt(key, 12);
  // "somepseudorandomlygeneratedbytes"
  let low2 = low0 ^ 0x6e657261;
  let high2 = high0 ^ 0x6c796765;
  let low3 = low1 ^ 0x79746573;
  let high3 = high1 ^ 0x74656462;
  low0 ^= 0x70736575;
  high0 ^= 0x736f6d65;
  low1 ^= 0x6e646f6d;
  high1 ^= 0x646f7261;

  // One turn for each whole word of data, one for the rest with the length, and one to finish.
  const { length } = data;
  for (let at = 0; at <= length + 8; at += 8) {
    let low = 0;
    let high = 0;
    if (at + 8 <= length) {
      low = wordAt(data, at);
      high = wordAt(data, at + 4);
    } else if (at <= length) {
      low = lastWordAt(data, at);
      high = lastWordAt(data, at + 4) | (length << 24);
    } else low2 ^= 0xff;

    low3 ^= low;
    high3 ^= high;
    for (let rounds = at <= length ? 2 : 4; rounds > 0; rounds--) {
      // v0 += v1; v1 = rotl(v1, 13) ^ v0. Here v0 is rotated by 32 too: its halves change places.
      let sum = (low0 + low1) | 0;
      low0 = (high0 + high1 + carry(low0, low1, sum)) | 0;
      high0 = sum;
      let next = ((low1 << 13) | (high1 >>> 19)) ^ high0;
      high1 = ((high1 << 13) | (low1 >>> 19)) ^ low0;
      low1 = next;
      // v2 += v3; v3 = rotl(v3, 16) ^ v2
      sum = (low2 + low3) | 0;
      high2 = (high2 + high3 + carry(low2, low3, sum)) | 0;
      low2 = sum;
      next = ((low3 << 16) | (high3 >>> 16)) ^ low2;
      high3 = ((high3 << 16) | (low3 >>> 16)) ^ high2;
      low3 = next;
      // v0 += v3; v3 = rotl(v3, 21) ^ v0
      sum = (low0 + low3) | 0;
      high0 = (high0 + high3 + carry(low0, low3, sum)) | 0;
      low0 = sum;
      next = ((low3 << 21) | (high3 >>> 11)) ^ low0;
      high3 = ((high3 << 21) | (low3 >>> 11)) ^ high0;
      low3 = next;
      // v2 += v1; v1 = rotl(v1, 17) ^ v2, and the halves of v2 change places.
      sum = (low2 + low1) | 0;
      low2 = (high2 + high1 + carry(low2, low1, sum)) | 0;
      high2 = sum;
      next = ((low1 << 17) | (high1 >>> 15)) ^ high2;
      high1 = ((high1 << 17) | (low1 >>> 15)) ^ low2;
      low1 = next;
    }
    low0 ^= low;
    high0 ^= high;
  }
  out[0] = low0 ^ low1 ^ low2 ^ low3;
  out[1] = high0 ^ high1 ^ high2 ^ high3;
}
