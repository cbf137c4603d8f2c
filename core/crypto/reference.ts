import { schnorr, verify } from '@noble/secp256k1';
import { tweakPublicKey } from './signing.ts';
import type { SignatureVerifier } from './verifier.ts';

const UNCOMPRESSED = 4;
const HYBRID = 6;

/** A hybrid key is an uncompressed one whose first byte repeats the parity of y. OpenSSL took them, so consensus does. */
function withoutHybridPrefix(key: Uint8Array): Uint8Array {
  const isHybrid = key.length === 65 && key[0] === HYBRID + (key[64] & 1);
  return isHybrid ? Uint8Array.of(UNCOMPRESSED, ...key.subarray(1)) : key;
}

/** The checks as noble makes them: slow, but written by others, and so a second opinion on the kernel. */
export const referenceVerifier: SignatureVerifier = {
  ecdsa: (signature, digest, publicKey) =>
    signature.length === 64 &&
    digest.length === 32 &&
    verify(signature, digest, withoutHybridPrefix(publicKey), { prehash: false, lowS: false }),

  schnorr: (signature, message, xOnlyKey) =>
    signature.length === 64 && xOnlyKey.length === 32 && schnorr.verify(signature, message, xOnlyKey),

  tweak(outputKey, parity, internalKey, tweak) {
    try {
      const expected = tweakPublicKey(internalKey, tweak);
      return (
        parity === expected.parity &&
        outputKey.length === 32 &&
        expected.outputKey.every((byte, at) => byte === outputKey[at])
      );
    } catch {
      return false;
    }
  },
};
