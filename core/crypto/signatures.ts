import { SignatureKernel } from './curve/kernel.ts';
import { givesKnownVerdicts } from './curve/self-test.ts';
import { KernelOrNoble, type Backend } from './fallback.ts';
import { referenceVerifier } from './reference.ts';
import { runCheck, type Check, type CheckEngine, type SignatureVerifier } from './verifier.ts';

export { referenceVerifier, type SignatureVerifier };

const signatures = new KernelOrNoble<CheckEngine>('signatures', () => new SignatureKernel(), givesKnownVerdicts, {
  verify: (checks) => checks.map((check) => runCheck(referenceVerifier, check)),
});

export const signatureBackend = (): Backend => signatures.backend;

const holds = (check: Check): boolean => signatures.engine.verify([check])[0];

/** Answers at once. A `SignatureBatch` is several times faster for each check. */
export const fastVerifier: SignatureVerifier = {
  ecdsa: (...args) => holds({ kind: 'ecdsa', args }),
  schnorr: (...args) => holds({ kind: 'schnorr', args }),
  tweak: (...args) => holds({ kind: 'tweak', args }),
};

/** Collects checks to make them together. Each method answers true for now. Its arguments must not change after. */
export class SignatureBatch implements SignatureVerifier {
  readonly #checks: Check[] = [];

  get size(): number {
    return this.#checks.length;
  }

  ecdsa(signature: Uint8Array, digest: Uint8Array, publicKey: Uint8Array): boolean {
    return this.#defer({ kind: 'ecdsa', args: [signature, digest, publicKey] });
  }

  schnorr(signature: Uint8Array, message: Uint8Array, xOnlyKey: Uint8Array): boolean {
    return this.#defer({ kind: 'schnorr', args: [signature, message, xOnlyKey] });
  }

  tweak(outputKey: Uint8Array, parity: 0 | 1, internalKey: Uint8Array, tweak: Uint8Array): boolean {
    return this.#defer({ kind: 'tweak', args: [outputKey, parity, internalKey, tweak] });
  }

  /** Empties the batch, and gives the indexes of the checks that fail, in order. */
  verify(): number[] {
    if (this.size === 0) return [];
    const verdicts = signatures.engine.verify(this.#checks.splice(0));
    return [...verdicts.keys()].filter((index) => !verdicts[index]);
  }

  #defer(check: Check): true {
    this.#checks.push(check);
    return true;
  }
}
