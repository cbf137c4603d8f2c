import { describe, expect, it } from 'vitest';
import { siphash } from '../../core/crypto/siphash.ts';

const counting = (length) => Uint8Array.from({ length }, (_, i) => i);

/** From the reference implementation: the key is 0, 1 ... 15, and the nth message is 0, 1 ... n − 1. */
const VECTORS = `
  726fdb47dd0e0e31 74f839c593dc67fd 0d6c8009d9a94f5a 85676696d7fb7e2d cf2794e0277187b7 18765564cd99a68d
  cbc9466e58fee3ce ab0200f58b01d137 93f5f5799a932462 9e0082df0ba9e4b0 7a5dbbc594ddb9f3 f4b32f46226bada7
  751e8fbc860ee5fb 14ea5627c0843d90 f723ca908e7af2ee a129ca6149be45e5 3f2acc7f57c29bdb 699ae9f52cbe4794`;

describe('SipHash-2-4', () => {
  it('gives the published hash for every length of the last word', () => {
    const expected = VECTORS.trim().split(/\s+/);
    const hashes = expected.map((_, length) => siphash(counting(16), counting(length)));
    expect(hashes.map(({ high, low }) => (BigInt(high) << 32n) + BigInt(low))).toEqual(
      expected.map((hex) => BigInt(`0x${hex}`)),
    );
  });
});
