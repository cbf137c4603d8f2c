const wordAt = (bytes: Uint8Array, at: number): number =>
  bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);

/** The carry out of a 32-bit addition. */
const carry = (a: number, b: number, sum: number): number => ((a & b) | ((a | b) & ~sum)) >>> 31;

/** The leading half of a 64-bit word after a left rotation by fewer than 32 bits. */
const rotated = (half: number, otherHalf: number, bits: number): number => (half << bits) | (otherHalf >>> (32 - bits));

/** The four 64-bit words v0 to v3, each as its low half and then its high half. */
const state = new Int32Array(8);
const [V0, V1, V2, V3] = [0, 2, 4, 6];
/** "somepseudorandomlygeneratedbytes" */
const INITIAL = Int32Array.of(
  ...[0x70736575, 0x736f6d65, 0x6e646f6d, 0x646f7261],
  ...[0x6e657261, 0x6c796765, 0x79746573, 0x74656462],
);

/** a += b; b = (b rotated left by `bits`) ^ a */
function mix(a: number, b: number, bits: number): void {
  const low = state[b];
  const high = state[b + 1];
  const sum = (state[a] + low) | 0;
  state[a + 1] += high + carry(state[a], low, sum);
  state[a] = sum;
  state[b] = rotated(low, high, bits) ^ sum;
  state[b + 1] = rotated(high, low, bits) ^ state[a + 1];
}

function swapHalves(word: number): void {
  const low = state[word];
  state[word] = state[word + 1];
  state[word + 1] = low;
}

function rounds(count: number): void {
  for (let round = 0; round < count; round++) {
    mix(V0, V1, 13);
    swapHalves(V0);
    mix(V2, V3, 16);
    mix(V0, V3, 21);
    mix(V2, V1, 17);
    swapHalves(V2);
  }
}

function absorb(low: number, high: number): void {
  state[V3] ^= low;
  state[V3 + 1] ^= high;
  rounds(2);
  state[V0] ^= low;
  state[V0 + 1] ^= high;
}

/** A 64-bit number as two unsigned 32-bit halves. */
interface Uint64 {
  readonly low: number;
  readonly high: number;
}

/** SipHash-2-4 of `data` under the first 16 bytes of `key`. */
export function siphash(key: Uint8Array, data: Uint8Array): Uint64 {
  for (let i = 0; i < state.length; i++) state[i] = INITIAL[i] ^ wordAt(key, (i % 4) * 4);

  let at = 0;
  for (; at + 8 <= data.length; at += 8) absorb(wordAt(data, at), wordAt(data, at + 4));
  let low = 0;
  let high = data.length << 24;
  for (let i = 0; at + i < data.length; i++) {
    if (i < 4) low |= data[at + i] << (8 * i);
    else high |= data[at + i] << (8 * (i - 4));
  }
  absorb(low, high);

  state[V2] ^= 0xff;
  rounds(4);
  return {
    low: (state[V0] ^ state[V1] ^ state[V2] ^ state[V3]) >>> 0,
    high: (state[V0 + 1] ^ state[V1 + 1] ^ state[V2 + 1] ^ state[V3 + 1]) >>> 0,
  };
}
