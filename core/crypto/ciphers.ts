// ChaCha20 and ChaCha20-Poly1305 (RFC 8439), for messages that arrive in pieces.
import { equalBytes } from '@noble/ciphers/utils.js';
import { type Authenticator, type CipherEngine, nobleCiphers } from './cipher/engine.ts';
import { CipherKernel } from './cipher/kernel.ts';
import { agreesWithNoble } from './cipher/self-test.ts';
import { type Backend, KernelOrNoble } from './fallback.ts';

export const KEY_SIZE = 32;
export const NONCE_SIZE = 12;
export const TAG_SIZE = 16;
/** The first block of the key stream gives the key of the tag, and a message is encrypted with what follows. */
const MESSAGE_POSITION = 64;

const ciphers = new KernelOrNoble<CipherEngine>('encryption', () => new CipherKernel(), agreesWithNoble, nobleCiphers);

export const cipherBackend = (): Backend => ciphers.backend;

export function keyStream(key: Uint8Array, nonce: Uint8Array, length: number): Uint8Array {
  const stream = new Uint8Array(length);
  ciphers.engine.chacha20(key, nonce, 0, stream);
  return stream;
}

const paddingAfter = (length: number): number => -length & (TAG_SIZE - 1);

/**
 * One message. Its tag is computed apart from its encryption, so a receiver can check a message that it does not
 * keep, and decrypt one only after it has passed.
 */
export class Aead {
  readonly #authenticator: Authenticator;
  readonly #associatedLength: number;
  #length = 0;

  /** A key must never be used with the same nonce for two messages. */
  constructor(
    private readonly key: Uint8Array,
    private readonly nonce: Uint8Array,
    associated?: Uint8Array,
  ) {
    this.#authenticator = ciphers.engine.poly1305(keyStream(key, nonce, KEY_SIZE));
    this.#associatedLength = associated?.length ?? 0;
    if (!associated?.length) return;
    this.#authenticator.update(associated);
    this.#authenticator.update(new Uint8Array(paddingAfter(associated.length)));
  }

  /** Encrypts or decrypts, in place, the part of the message that starts at `offset`. */
  crypt(part: Uint8Array, offset = 0): void {
    ciphers.engine.chacha20(this.key, this.nonce, MESSAGE_POSITION + offset, part);
  }

  /** Takes the next piece of the ciphertext into the tag. */
  authenticate(piece: Uint8Array): void {
    this.#authenticator.update(piece);
    this.#length += piece.length;
  }

  /** Once, after the last piece. */
  tag(): Uint8Array {
    const padding = paddingAfter(this.#length);
    const ending = new Uint8Array(padding + 16);
    // Two lengths of 64 bits, of which no message here needs more than 32.
    for (let i = 0; i < 4; i++) {
      ending[padding + i] = this.#associatedLength >>> (8 * i);
      ending[padding + 8 + i] = this.#length >>> (8 * i);
    }
    this.#authenticator.update(ending);
    return this.#authenticator.digest();
  }

  /** In place of `tag`. It takes the same time wherever the two differ. */
  hasTag(tag: Uint8Array): boolean {
    return equalBytes(this.tag(), tag);
  }
}
