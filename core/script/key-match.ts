import type { SignatureVerifier } from '../crypto/signatures.ts';
import { hasHighS, isCompressedKey, isStrictDer, isUncompressedKey, looksLikeKey, parseLaxDer } from './encodings.ts';
import { fail } from './errors.ts';
import { ScriptFlag } from './flags.ts';
import { isDefinedHashType } from './hash-type.ts';
import type { PairSearch, Spend } from './spend.ts';

const STRICT_DER_FLAGS = ScriptFlag.DERSIG | ScriptFlag.LOW_S | ScriptFlag.STRICTENC;

const hashTypeOf = (signature: Uint8Array): number => signature[signature.length - 1];

/**
 * The search of CHECKMULTISIG, and of CHECKSIG with one of each: a key for each ECDSA signature, in order. Both lists
 * are consumed from their ends. The order and the early exit are consensus: an encoding that is never reached cannot
 * fail the script.
 */
export class KeyMatch implements PairSearch {
  #unmatched: number;
  #untried: number;
  readonly #digests: (Uint8Array | undefined)[] = [];

  constructor(
    private readonly spend: Spend,
    private readonly signatures: readonly Uint8Array[],
    private readonly keys: readonly Uint8Array[],
    private readonly scriptCode: Uint8Array,
    private readonly isWitness: boolean,
  ) {
    this.#unmatched = signatures.length;
    this.#untried = keys.length;
  }

  get isOpen(): boolean {
    return this.#unmatched > 0 && this.#unmatched <= this.#untried;
  }

  get isGuess(): boolean {
    return this.#unmatched < this.#untried;
  }

  get isMatched(): boolean {
    return this.#unmatched === 0;
  }

  tryPair(verifier: SignatureVerifier): boolean {
    const signature = this.signatures[this.#unmatched - 1];
    const publicKey = this.keys[this.#untried - 1];
    this.#requireEncodings(signature, publicKey);
    const compact = looksLikeKey(publicKey) && parseLaxDer(signature);
    if (!compact) return false;
    const digest = this.#digestOf(this.#unmatched - 1);
    const isValid = verifier.ecdsa(compact, digest, publicKey);
    const hashType = hashTypeOf(signature);
    this.spend.tracer?.signature({ scheme: 'ecdsa', signature, publicKey, hashType, digest, isValid });
    return isValid;
  }

  advance(holds: boolean): void {
    this.#untried--;
    if (holds) this.#unmatched--;
  }

  /** `mustMatch` says that the input fails otherwise. Then the search may be left to the spend's queue. */
  run(mustMatch: boolean): boolean {
    const { spend, signatures } = this;
    if (mustMatch && spend.queue && signatures.every(({ length }) => length > 0)) {
      // A match needs every digest. They are cheapest here, while the hasher is at this input.
      for (let at = signatures.length - 1; at >= 0; at--) this.#digestOf(at);
      return spend.queue.pursue(spend, this);
    }
    while (this.isOpen) this.advance(this.tryPair(spend.verifier));
    return this.isMatched;
  }

  #digestOf(at: number): Uint8Array {
    const hashType = hashTypeOf(this.signatures[at]);
    return (this.#digests[at] ??= this.spend.ecdsaDigest(this.scriptCode, hashType, this.isWitness));
  }

  /** An empty signature is always well formed: it is the way to make a check false on purpose. */
  #requireEncodings(signature: Uint8Array, key: Uint8Array): void {
    const { spend, isWitness } = this;
    const isStrict = spend.enforces(ScriptFlag.STRICTENC);
    if (signature.length > 0) {
      if (spend.enforces(STRICT_DER_FLAGS) && !isStrictDer(signature)) fail('SIG_DER');
      if (spend.enforces(ScriptFlag.LOW_S) && hasHighS(signature)) fail('SIG_HIGH_S');
      if (isStrict && !isDefinedHashType(hashTypeOf(signature))) fail('SIG_HASHTYPE');
    }
    if (isStrict && !isCompressedKey(key) && !isUncompressedKey(key)) fail('PUBKEYTYPE');
    if (isWitness && spend.enforces(ScriptFlag.WITNESS_PUBKEYTYPE) && !isCompressedKey(key)) fail('WITNESS_PUBKEYTYPE');
  }
}
