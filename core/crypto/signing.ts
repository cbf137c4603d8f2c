// Everything that touches a secret key is noble's work: the kernel makes no effort to run in constant time.
import { hmac } from '@noble/hashes/hmac.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { etc, getPublicKey, hashes, Point, schnorr, sign } from '@noble/secp256k1';

hashes.sha256 = sha256;
hashes.hmacSha256 = (key, message) => hmac(sha256, key, message);

const ORDER = Point.CURVE().n;
const EVEN_KEY_PREFIX = Uint8Array.of(2);

interface TweakedKey {
  readonly outputKey: Uint8Array;
  readonly parity: 0 | 1;
}

/** The x-only form of a key is its compressed form without the first byte. */
export const publicKeyOf = (secretKey: Uint8Array, compressed = true): Uint8Array =>
  getPublicKey(secretKey, compressed);

/** r and s, 32 bytes each, with a low s and the nonce of RFC 6979. */
export const signEcdsa = (digest: Uint8Array, secretKey: Uint8Array): Uint8Array =>
  sign(digest, secretKey, { prehash: false });

/** BIP340. Without `auxiliary` randomness, the same message and key always give the same signature. */
export const signSchnorr = (
  message: Uint8Array,
  secretKey: Uint8Array,
  auxiliary: Uint8Array = new Uint8Array(32),
): Uint8Array => schnorr.sign(message, secretKey, auxiliary);

function tweakScalar(tweak: Uint8Array): bigint {
  const scalar = etc.bytesToNumberBE(tweak);
  if (tweak.length !== 32 || scalar >= ORDER) throw new RangeError('A tweak is 32 bytes, below the group order.');
  return scalar;
}

/** BIP341: `internalKey + tweak·G`, both keys x-only. Throws if the key, the tweak or their sum is invalid. */
export function tweakPublicKey(internalKey: Uint8Array, tweak: Uint8Array): TweakedKey {
  const internal = Point.fromBytes(etc.concatBytes(EVEN_KEY_PREFIX, internalKey));
  const output = internal.add(Point.BASE.multiplyUnsafe(tweakScalar(tweak))).toBytes();
  return { outputKey: output.slice(1), parity: output[0] === EVEN_KEY_PREFIX[0] ? 0 : 1 };
}

/** The secret key of the point that `tweakPublicKey` gives. */
export function tweakSecretKey(secretKey: Uint8Array, tweak: Uint8Array): Uint8Array {
  const secret = etc.secretKeyToScalar(secretKey);
  const evenSecret = publicKeyOf(secretKey)[0] === EVEN_KEY_PREFIX[0] ? secret : ORDER - secret;
  return etc.numberToBytesBE((evenSecret + tweakScalar(tweak)) % ORDER);
}
