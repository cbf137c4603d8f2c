import { hasHighS, isCompressedKey, isStrictDer, isUncompressedKey, looksLikeKey, parseLaxDer } from './encodings.ts';
import { fail } from './errors.ts';
import { ScriptFlag } from './flags.ts';
import { isDefinedHashType } from './hash-type.ts';
import type { CheckQueue, PairSearch, Spend } from './spend.ts';

const STRICT_DER_FLAGS = ScriptFlag.DERSIG | ScriptFlag.LOW_S | ScriptFlag.STRICTENC;

const hashTypeOf = (signature: Uint8Array): number => signature[signature.length - 1];

/**
 * The search of CHECKMULTISIG, and of CHECKSIG with one of each: a key for each ECDSA signature, in order. Both lists
 * are consumed from their ends. The order and the early exit are consensus: an encoding that is never reached cannot
 * fail the script.
 */
export class KeyMatch {
  readonly #digests: (Uint8Array | undefined)[] = [];

  constructor(
    private readonly spend: Spend,
    private readonly signatures: readonly Uint8Array[],
    private readonly keys: readonly Uint8Array[],
    private readonly scriptCode: Uint8Array,
    private readonly isWitness: boolean,
  ) {}

  /** `mustMatch` says that the input fails otherwise. Then the checks may be left to the spend's queue. */
  run(mustMatch: boolean): boolean {
    const { spend, signatures, keys } = this;
    const hasChoice = signatures.length > 0 && signatures.length < keys.length;
    if (mustMatch && spend.queue && hasChoice) return this.#leaveTo(spend.queue);
    return this.#search((signature, key) => this.#check(signature, key, mustMatch));
  }

  /** `holds` is given the places of a signature and a key. */
  #search(holds: (signature: number, key: number) => boolean): boolean {
    let signature = this.signatures.length - 1;
    for (let key = this.keys.length - 1; signature >= 0 && signature <= key; key--) {
      this.#requireEncodings(this.signatures[signature], this.keys[key]);
      if (holds(signature, key)) signature--;
    }
    return signature < 0;
  }

  #check(signatureAt: number, keyAt: number, isRequired: boolean): boolean {
    const { spend } = this;
    const signature = this.signatures[signatureAt];
    const publicKey = this.keys[keyAt];
    const compact = looksLikeKey(publicKey) && parseLaxDer(signature);
    if (!compact) return false;
    const digest = this.#digestOf(signatureAt);
    const isValid = (isRequired ? spend.verifierOfRequired() : spend.verifier).ecdsa(compact, digest, publicKey);
    const hashType = hashTypeOf(signature);
    spend.tracer?.signature({ scheme: 'ecdsa', signature, publicKey, hashType, digest, isValid });
    return isValid;
  }

  /** A signature can meet only the key at its own place, and one more for each key to spare. False if one is unreadable. */
  #leaveTo(queue: CheckQueue): boolean {
    const { signatures, keys } = this;
    const width = keys.length - signatures.length + 1;
    const pairs: PairSearch['pairs'] = [];
    for (let at = 0; at < signatures.length; at++) {
      const compact = parseLaxDer(signatures[at]);
      if (!compact) return false;
      for (let key = at; key < at + width; key++) pairs.push([compact, this.#digestOf(at), keys[key]]);
    }
    queue.takeOver(this.spend, {
      pairs,
      finish: (holds) => this.#search((signature, key) => holds(signature * width + key - signature)),
    });
    return true;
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
