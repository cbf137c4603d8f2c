import { afterEach, describe, expect, it, vi } from 'vitest';
import { randomBelow, randomBytes, randomFraction } from '../../core/crypto/random.ts';

const drawOnly = (value) => vi.spyOn(crypto, 'getRandomValues').mockImplementation((array) => array.fill(value));

afterEach(() => vi.restoreAllMocks());

describe('randomness', () => {
  it('fills more bytes than the platform gives at once', () => {
    const bytes = randomBytes(150_000);
    expect([bytes.length, new Set(bytes.subarray(-10_000)).size]).toEqual([150_000, 256]);
  });

  it('reaches zero, and stops just short of its bound', () => {
    drawOnly(0);
    expect([randomFraction(), randomBelow(10)]).toEqual([0, 0]);
    drawOnly(0xffffffff);
    expect([randomFraction(), randomBelow(10)]).toEqual([1 - 2 ** -53, 9]);
  });
});
