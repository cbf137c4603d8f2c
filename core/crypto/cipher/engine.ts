import { poly1305 } from '@noble/ciphers/_poly1305.js';
import { chacha20 } from '@noble/ciphers/chacha.js';
import { BLOCK_SIZE } from '../generator/chacha20.ts';

/** Poly1305 of data that arrives in parts, and comes to a multiple of 16 bytes. */
export interface Authenticator {
  update(data: Uint8Array): void;
  /** Ends the stream. */
  digest(): Uint8Array;
}

/** The two primitives of RFC 8439, from the kernel or from noble. Keys have 32 bytes, and nonces 12. */
export interface CipherEngine {
  /** XORs the key stream, from its byte `position` on, into `data`. */
  chacha20(key: Uint8Array, nonce: Uint8Array, position: number, data: Uint8Array): void;
  poly1305(key: Uint8Array): Authenticator;
}

export const nobleCiphers: CipherEngine = {
  chacha20(key, nonce, position, data) {
    const skipped = position % BLOCK_SIZE;
    const blocks = new Uint8Array(skipped + data.length);
    blocks.set(data, skipped);
    chacha20(key, nonce, blocks, blocks, Math.floor(position / BLOCK_SIZE));
    data.set(blocks.subarray(skipped));
  },
  poly1305: (key) => poly1305.create(key),
};
