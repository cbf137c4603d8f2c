import { chacha20, chacha20poly1305 } from '@noble/ciphers/chacha.js';
import { describe, expect, it } from 'vitest';
import { nobleCiphers } from '../../core/crypto/cipher/engine.ts';
import { CipherKernel } from '../../core/crypto/cipher/kernel.ts';
import { Aead, cipherBackend } from '../../core/crypto/ciphers.ts';
import { concat } from '../../core/wire/bytes.ts';
import { seededIntegers } from '../support/seeded-random.ts';

const random = seededIntegers(324);
const some = (length) => new Uint8Array(length).map(() => random(256));
const hex = (bytes) => Buffer.from(bytes).toString('hex');
const kernel = new CipherKernel();

function tagOf(engine, key, ...parts) {
  const authenticator = engine.poly1305(key);
  for (const part of parts) authenticator.update(part);
  return hex(authenticator.digest());
}

describe('ChaCha20', () => {
  it.each([
    ['the kernel', kernel],
    ['the fallback', nobleCiphers],
  ])('of %s gives any stretch of the key stream, and touches nothing around it', (_, engine) => {
    const [key, nonce, plain] = [some(32), some(12), some(100_000)];
    const whole = chacha20(key, nonce, plain);
    const stretches = [0, 1, 63, 64, 65, 255, 256].flatMap((start) => [
      ...Array.from({ length: 520 }, (_, length) => [start, length]),
      ...[32_767, 32_768, 32_769, 65_536, 99_000].map((length) => [start, length]),
    ]);
    for (const [start, length] of stretches) {
      const end = start + length;
      const data = plain.slice(0, end + 1);
      engine.chacha20(key, nonce, start, data.subarray(start, end));
      const expected = concat(plain.subarray(0, start), whole.subarray(start, end), plain.subarray(end, end + 1));
      expect(hex(data), `${length} bytes from ${start}`).toBe(hex(expected));
    }
  });
});

describe("the kernel's Poly1305", () => {
  it('agrees with noble where limbs are all ones or all zeros', () => {
    const edgy = (length) => new Uint8Array(length).map(() => [0, 0xff, 0xff, 0xff, random(256)][random(5)]);
    for (let i = 0; i < 3000; i++) {
      const [key, data] = [edgy(32), edgy(16 * random(6))];
      expect(tagOf(kernel, key, data)).toBe(tagOf(nobleCiphers, key, data));
    }
    const ones = new Uint8Array(100_000).fill(0xff);
    expect(tagOf(kernel, ones.subarray(0, 32), ones)).toBe(tagOf(nobleCiphers, ones.subarray(0, 32), ones));
  });

  it('reduces a sum that is just below, at, or just above the modulus', () => {
    for (const s of [0, 0xff]) {
      // With r = 1, the two blocks add up to 2^130 - 2 - less.
      const key = new Uint8Array(32).fill(1, 0, 1).fill(s, 16);
      for (let less = 0; less < 8; less++) {
        const data = new Uint8Array(32).fill(0xff).fill(0xff - less, 0, 1);
        const sum = (2n ** 130n - 2n - BigInt(less)) % (2n ** 130n - 5n);
        const tag = BigInt.asUintN(128, sum + (s ? 2n ** 128n - 1n : 0n));
        expect(tagOf(kernel, key, data)).toBe(hex(Buffer.from(tag.toString(16).padStart(32, '0'), 'hex').reverse()));
      }
    }
  });

  it('keeps streams apart that take turns in its one memory', () => {
    const streams = [0, 1, 2].map(() => ({ key: some(32), data: some(1600) }));
    const authenticators = streams.map(({ key }) => kernel.poly1305(key));
    for (let at = 0; at < 1600; at += 23) {
      streams.forEach(({ data }, i) => authenticators[i].update(data.subarray(at, at + 23)));
      kernel.chacha20(some(32), some(12), 0, some(50));
    }
    expect(authenticators.map((each) => hex(each.digest()))).toEqual(
      streams.map(({ key, data }) => tagOf(nobleCiphers, key, data)),
    );
  });
});

describe('ChaCha20-Poly1305', () => {
  it("is the kernel's work, and agrees with noble's however a message is cut", () => {
    expect(cipherBackend()).toEqual({ name: 'kernel' });
    for (const length of [...Array(300).keys(), 32_768, 70_001, 300_000]) {
      const [key, nonce, associated, message] = [some(32), some(12), some(random(3) * random(40)), some(length)];
      const expected = chacha20poly1305(key, nonce, associated).encrypt(message);
      const aead = new Aead(key, nonce, associated);
      const cut = random(length + 1);
      aead.crypt(message.subarray(cut), cut);
      aead.crypt(message.subarray(0, cut));
      aead.authenticate(message.subarray(0, cut));
      aead.authenticate(message.subarray(cut));
      expect(hex(concat(message, aead.tag()))).toBe(hex(expected));
    }
  });
});
