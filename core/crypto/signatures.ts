import { referenceVerifier } from './reference.ts';
import type { SignatureVerifier } from './verifier.ts';

export { referenceVerifier, type SignatureVerifier };

export const fastVerifier: SignatureVerifier = referenceVerifier;

/** Collects checks to make them together. Each method copies its arguments and answers true for the time being. */
export class SignatureBatch implements SignatureVerifier {
  #verdicts: boolean[] = [];

  get size(): number {
    return this.#verdicts.length;
  }

  ecdsa(signature: Uint8Array, digest: Uint8Array, publicKey: Uint8Array): boolean {
    this.#verdicts.push(fastVerifier.ecdsa(signature, digest, publicKey));
    return true;
  }

  schnorr(signature: Uint8Array, message: Uint8Array, xOnlyKey: Uint8Array): boolean {
    this.#verdicts.push(fastVerifier.schnorr(signature, message, xOnlyKey));
    return true;
  }

  tweak(outputKey: Uint8Array, parity: 0 | 1, internalKey: Uint8Array, tweak: Uint8Array): boolean {
    this.#verdicts.push(fastVerifier.tweak(outputKey, parity, internalKey, tweak));
    return true;
  }

  /** Empties the batch, and gives the indexes of the checks that fail, in order. */
  verify(): number[] {
    return this.#verdicts.splice(0).flatMap((holds, index) => (holds ? [] : [index]));
  }
}
