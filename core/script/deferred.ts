// Verifies many inputs with their curve arithmetic put off, because checks made together are several times cheaper.
//
// A script needs the outcome of a check to go on, so it is told "true" while the check is queued. If all its checks
// then pass, that run was exact. If one fails, the outcomes up to that one are known for certain, and the script runs
// again with them. Known checks are not repeated, and scripts are so cheap beside signatures that a rerun costs little.
import { fastVerifier, referenceVerifier, SignatureBatch, type SignatureVerifier } from '../crypto/signatures.ts';
import type { ScriptError } from './errors.ts';
import { verifySpend } from './input.ts';
import type { SignatureHasher } from './sighash.ts';
import { type ScriptVerifier, Spend } from './spend.ts';

/** Enough for 3-of-5 multisig. After these, checks are made at once, so that no script can force many more runs. */
const DEFERRED_ROUNDS = 5;

/** One input, and the verifier that its scripts see. */
export class DeferredInput implements ScriptVerifier {
  readonly #spend: Spend;
  /** The true outcomes of the first checks that it makes. Scripts are deterministic, so their order names them. */
  readonly #known: boolean[] = [];
  #verifier: SignatureVerifier = fastVerifier;
  /** In the current run: how many checks it has asked for and has queued, and where those start in the batch. */
  #asked = 0;
  #queued = 0;
  #firstQueued = 0;
  /** Checks after a guess are likely to be the wrong ones, so they wait for its outcome. */
  #guessAt = Infinity;
  /** What the last run came to. */
  error: ScriptError | undefined;

  constructor(
    hasher: SignatureHasher,
    readonly index: number,
    flags: number,
  ) {
    this.#spend = new Spend(hasher, index, flags, this);
  }

  /** Without a batch, the checks that are still unknown are made at once, and the run is exact. */
  run(batch?: SignatureBatch): void {
    this.#verifier = batch ?? fastVerifier;
    this.#firstQueued = batch?.size ?? 0;
    this.#asked = this.#queued = 0;
    // Once a script has gone on after a false check, each of its checks is taken for a guess.
    this.#guessAt = batch && this.#known.includes(false) ? this.#known.length : Infinity;
    this.error = verifySpend(this.#spend);
  }

  /** Learns how its queued checks came out. Returns whether all that the last run was told was true. */
  settle(failed: ReadonlySet<number>): boolean {
    for (let check = this.#firstQueued; check < this.#firstQueued + this.#queued; check++) {
      const holds = !failed.has(check);
      this.#known.push(holds);
      if (!holds) return false;
    }
    return this.#known.length === this.#asked;
  }

  /** The verdict from scratch, with noble in place of the kernel. */
  repeat(): ScriptError | undefined {
    const { hasher, index, flags } = this.#spend;
    return verifySpend(new Spend(hasher, index, flags, referenceVerifier));
  }

  expectGuess(): void {
    const isUnknown = this.#asked >= this.#known.length;
    if (isUnknown && this.#verifier !== fastVerifier) this.#guessAt = Math.min(this.#guessAt, this.#asked);
  }

  ecdsa(signature: Uint8Array, digest: Uint8Array, publicKey: Uint8Array): boolean {
    return this.#answer() ?? this.#verifier.ecdsa(signature, digest, publicKey);
  }

  schnorr(signature: Uint8Array, message: Uint8Array, xOnlyKey: Uint8Array): boolean {
    return this.#answer() ?? this.#verifier.schnorr(signature, message, xOnlyKey);
  }

  tweak(outputKey: Uint8Array, parity: 0 | 1, internalKey: Uint8Array, tweak: Uint8Array): boolean {
    return this.#answer() ?? this.#verifier.tweak(outputKey, parity, internalKey, tweak);
  }

  /** The answer to the next check; undefined if it is for the verifier to give. */
  #answer(): boolean | undefined {
    const check = this.#asked++;
    if (check < this.#known.length) return this.#known[check];
    if (check > this.#guessAt) return true;
    this.#queued++;
    return undefined;
  }
}

/** Leaves each input with its exact verdict in `error`. */
export function verifyTogether(inputs: readonly DeferredInput[]): void {
  const batch = new SignatureBatch();
  let unsettled = inputs;
  for (let round = 0; round < DEFERRED_ROUNDS && unsettled.length > 0; round++) {
    for (const input of unsettled) input.run(batch);
    const failed = new Set(batch.verify());
    unsettled = unsettled.filter((input) => !input.settle(failed));
  }
  for (const input of unsettled) input.run();
}
