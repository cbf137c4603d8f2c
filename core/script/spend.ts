import type { SignatureVerifier } from '../crypto/signatures.ts';
import { equalBytes } from '../wire/bytes.ts';
import type { TxInput } from '../wire/transaction.ts';
import { fail } from './errors.ts';
import { Sighash } from './hash-type.ts';
import type { SignatureHasher, TapscriptPlace } from './sighash.ts';
import { provesLeaf } from './taproot.ts';

const SCHNORR_SIZE = 64;
/** One for each defined hash type. Each may keep a copy of a script alive, so there must be few. */
const MAX_KNOWN_DIGESTS = 6;

/** The stages that an input can go through. `keyPath` and `controlBlock` are single checks; the rest are scripts. */
export type Phase =
  'scriptSig' | 'scriptPubKey' | 'redeemScript' | 'witnessScript' | 'keyPath' | 'controlBlock' | 'tapscript';

/** A search for the key of each signature, whose checks are all made beforehand. */
export interface PairSearch {
  /** Every pair that it might try: at least one. Those of one signature stand together, and share their first two arrays. */
  readonly pairs: Parameters<SignatureVerifier['ecdsa']>[];
  /** Whether it succeeds, given the verdict on each pair. An encoding that the flags forbid fails the script. */
  finish(holds: (pair: number) => boolean): boolean;
}

/** Takes what its input cannot pass without. That counts as true, and the input is refused later if it must be. */
export interface CheckQueue {
  /** For one check. */
  verifierFor(spend: Spend): SignatureVerifier;
  takeOver(spend: Spend, search: PairSearch): void;
}

export interface SignatureCheck {
  readonly scheme: 'ecdsa' | 'schnorr';
  readonly signature: Uint8Array;
  readonly publicKey: Uint8Array;
  readonly hashType: number;
  readonly digest: Uint8Array;
  readonly isValid: boolean;
}

/** What a tracer is shown of the script that is running. */
export interface MachineState {
  readonly tokens: { readonly opcode: number };
  readonly position: number;
  readonly isExecuting: boolean;
  readonly openBranches: number;
  readonly skippedBranch: number;
  readonly stack: readonly Uint8Array[];
  readonly altStack: readonly Uint8Array[];
}

/** Watches an input being verified. What it is shown changes afterwards, so it must copy what it keeps. */
export interface ScriptTracer {
  enter(phase: Phase, script: Uint8Array, stack: readonly Uint8Array[]): void;
  /** An operation has been read. Unless it fails, `after` follows. */
  before(machine: MachineState): void;
  after(machine: MachineState): void;
  signature(check: SignatureCheck): void;
  /** The one check of a phase without a script has passed. */
  passed(): void;
}

interface KnownDigest {
  readonly scriptCode: Uint8Array;
  readonly hashType: number;
  readonly isWitness: boolean;
  readonly digest: Uint8Array;
}

/** One input under verification: all that its scripts can learn of the world outside them. */
export class Spend {
  readonly input: TxInput;
  /** Most signatures of a script share a digest, and a legacy one hashes the whole transaction. */
  readonly #digests: KnownDigest[] = [];

  constructor(
    readonly hasher: SignatureHasher,
    readonly index: number,
    readonly flags: number,
    readonly verifier: SignatureVerifier,
    readonly tracer?: ScriptTracer,
    readonly queue?: CheckQueue,
  ) {
    this.input = hasher.tx.inputs[index];
  }

  /** Whether any of these flags is set. */
  enforces(flags: number): boolean {
    return (this.flags & flags) !== 0;
  }

  /** In taproot a wrong signature is never just false: it fails the input, so that signatures can be batched. */
  requireSchnorr(signature: Uint8Array, publicKey: Uint8Array, annexHash?: Uint8Array, place?: TapscriptPlace): void {
    const hasType = signature.length === SCHNORR_SIZE + 1;
    if (!hasType && signature.length !== SCHNORR_SIZE) fail('SCHNORR_SIG_SIZE');
    const hashType = hasType ? signature[SCHNORR_SIZE] : Sighash.DEFAULT;
    if (hasType && hashType === Sighash.DEFAULT) fail('SCHNORR_SIG_HASHTYPE');
    const digest = this.hasher.taproot(this.index, hashType, annexHash, place) ?? fail('SCHNORR_SIG_HASHTYPE');
    const bare = hasType ? signature.subarray(0, SCHNORR_SIZE) : signature;
    const isValid = this.verifierOfRequired().schnorr(bare, digest, publicKey);
    this.tracer?.signature({ scheme: 'schnorr', signature, publicKey, hashType, digest, isValid });
    if (!isValid) fail('SCHNORR_SIG');
  }

  /** Whether a control block proves that `outputKey` commits to a leaf. The input fails if it does not. */
  checkCommitment(controlBlock: Uint8Array, leafHash: Uint8Array, outputKey: Uint8Array): boolean {
    return provesLeaf(controlBlock, leafHash, outputKey, this.verifierOfRequired());
  }

  /** Frees the copies of scripts that they keep. */
  forgetDigests(): void {
    this.#digests.length = 0;
  }

  ecdsaDigest(scriptCode: Uint8Array, hashType: number, isWitness: boolean): Uint8Array {
    // The script code is part of the key: CODESEPARATOR and FindAndDelete change it from one check to the next.
    for (const known of this.#digests) {
      const isSameKind = known.hashType === hashType && known.isWitness === isWitness;
      if (isSameKind && (known.scriptCode === scriptCode || equalBytes(known.scriptCode, scriptCode)))
        return known.digest;
    }
    const { hasher, index } = this;
    const digest = isWitness
      ? hasher.witnessV0(index, scriptCode, hashType)
      : hasher.legacy(index, scriptCode, hashType);
    if (this.#digests.push({ scriptCode, hashType, isWitness, digest }) > MAX_KNOWN_DIGESTS) this.#digests.shift();
    return digest;
  }

  /** For one check that the input cannot pass without. */
  verifierOfRequired(): SignatureVerifier {
    return this.queue?.verifierFor(this) ?? this.verifier;
  }
}
