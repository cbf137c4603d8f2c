import { ripemd160, sha1 } from '@noble/hashes/legacy.js';
import { sha256 as nobleSha256 } from '@noble/hashes/sha2.js';
import { concatBytes, utf8ToBytes } from '@noble/hashes/utils.js';

export { ripemd160, sha1 };

export const sha256 = (data: Uint8Array): Uint8Array => nobleSha256(data);
export const hash256 = (data: Uint8Array): Uint8Array => sha256(sha256(data));
export const hash160 = (data: Uint8Array): Uint8Array => ripemd160(sha256(data));

/** SHA-256 of data that arrives in parts. */
export interface Sha256Stream {
  update(data: Uint8Array): void;
  digest(): Uint8Array;
}

export const sha256Stream = (): Sha256Stream => nobleSha256.create();

/** The BIP340 hash function for `tag`. */
export function taggedHasher(tag: string): (data: Uint8Array) => Uint8Array {
  const tagHash = sha256(utf8ToBytes(tag));
  return (data) => sha256(concatBytes(tagHash, tagHash, data));
}

/** Double SHA-256 of each 64-byte piece of `pairs`, joined: one level of a merkle tree. */
export function hash256Pairs(pairs: Uint8Array): Uint8Array {
  const digests = new Uint8Array(pairs.length / 2);
  for (let at = 0; at < pairs.length; at += 64) digests.set(hash256(pairs.subarray(at, at + 64)), at / 2);
  return digests;
}

/**
 * Double SHA-256 of many messages inside `source`, joined. `spans` holds start and end offsets, and every
 * `spansPerMessage` of them make one message: a txid covers three separate spans of a witness transaction.
 */
export function hash256Each(source: Uint8Array, spans: Uint32Array, spansPerMessage: number): Uint8Array {
  const count = spans.length / 2 / spansPerMessage;
  const digests = new Uint8Array(count * 32);
  for (let message = 0, at = 0; message < count; message++) {
    const stream = sha256Stream();
    for (let span = 0; span < spansPerMessage; span++, at += 2)
      stream.update(source.subarray(spans[at], spans[at + 1]));
    digests.set(sha256(stream.digest()), message * 32);
  }
  return digests;
}
