import * as libsecp from 'tiny-secp256k1';
import { describe, expect, it } from 'vitest';
import { publicKeyOf, signEcdsa, signSchnorr, tweakPublicKey, tweakSecretKey } from '../../core/crypto/signing.ts';
import { bytesOf, n, randomSource } from './numbers.ts';

const random = randomSource(6);
const PAIRS = Array.from({ length: 8 }, () => [bytesOf(random.scalar()), bytesOf(random.scalar())]);

describe('signing', () => {
  it('makes the same keys and signatures as libsecp256k1', () => {
    for (const [secret, digest] of PAIRS) {
      expect(publicKeyOf(secret)).toEqual(libsecp.pointFromScalar(secret));
      expect(publicKeyOf(secret, false)).toEqual(libsecp.pointFromScalar(secret, false));
      expect(signEcdsa(digest, secret)).toEqual(libsecp.sign(digest, secret));
      expect(signSchnorr(digest, secret)).toEqual(libsecp.signSchnorr(digest, secret, new Uint8Array(32)));
    }
  });

  it('tweaks both halves of a key pair as libsecp256k1 tweaks the public one', () => {
    for (const [secret, tweak] of PAIRS) {
      const internalKey = libsecp.xOnlyPointFromScalar(secret);
      const { xOnlyPubkey, parity } = libsecp.xOnlyPointAddTweak(internalKey, tweak);
      expect(tweakPublicKey(internalKey, tweak)).toEqual({ outputKey: xOnlyPubkey, parity });
      expect(libsecp.xOnlyPointFromScalar(tweakSecretKey(secret, tweak))).toEqual(xOnlyPubkey);
    }
  });

  it('refuses a tweak that is not below the order', () => {
    expect(() => tweakSecretKey(PAIRS[0][0], bytesOf(n))).toThrow(RangeError);
  });
});
