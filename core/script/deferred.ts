// Verifies many inputs with their curve arithmetic put off, because checks made together are several times cheaper.
//
// A script needs the outcome of a check to go on, so it is told "true" while the check is queued. If all its checks
// then pass, that run was exact. If one fails, the outcomes up to that one are known for certain, and the script runs
// again with them. Known checks are not repeated, and scripts are so cheap beside signatures that a rerun costs little.
import { fastVerifier, SignatureBatch } from '../crypto/signatures.ts';
import type { ScriptError } from './errors.ts';
import { verifySpend } from './input.ts';
import type { SignatureHasher } from './sighash.ts';
import { type CheckMemory, Spend } from './spend.ts';

/** Enough for 3-of-5 multisig. After these, checks are made at once, so that no script can force many more runs. */
const DEFERRED_ROUNDS = 5;
// These two bound the memory. A valid block can make millions of checks, because those in the scripts that it spends
// are not among its sigops, and each of its 24,000 inputs can keep six copies of a 10,000-byte script.
const MAX_QUEUED_CHECKS = 4096;
const MAX_OPEN_INPUTS = 2048;

/** One input, and what is known so far of the checks that it makes. */
export class DeferredInput implements CheckMemory {
  readonly spend: Spend;
  /** What the last run came to. */
  error: ScriptError | undefined;
  /** The true outcomes of its first checks. Scripts are deterministic, so their order is enough to name them. */
  readonly #known: boolean[] = [];
  #hasSeenFalse = false;
  /** In the last run: how many checks it came to, and which part of the batch is its own. */
  #asked = 0;
  #batchStart = 0;
  #batchEnd = 0;
  #isDeferring = false;
  /** The checks after a guess are likely to be the wrong ones, so they are not queued until its outcome is known. */
  #isWaiting = false;

  constructor(hasher: SignatureHasher, index: number, flags: number) {
    this.spend = new Spend(hasher, index, flags, fastVerifier, undefined, this);
  }

  /** Without a batch, the checks that are still unknown are made at once, and the run is exact. */
  run(batch?: SignatureBatch): void {
    this.spend.verifier = batch ?? fastVerifier;
    this.#isDeferring = batch !== undefined;
    this.#isWaiting = false;
    this.#asked = 0;
    this.#batchStart = batch?.size ?? 0;
    this.error = verifySpend(this.spend);
    this.#batchEnd = batch?.size ?? 0;
  }

  recall(isGuess: boolean): boolean | undefined {
    const check = this.#asked++;
    if (check < this.#known.length) return this.#known[check];
    if (this.#isWaiting) return true;
    // Once a script has gone on after a false check, any of its checks may be a guess.
    this.#isWaiting = this.#isDeferring && (isGuess || this.#hasSeenFalse);
    return undefined;
  }

  /** Learns how its queued checks came out. Returns whether all that the last run was told is now known to be true. */
  settle(failed: ReadonlySet<number>): boolean {
    for (let check = this.#batchStart; check < this.#batchEnd; check++) {
      const holds = !failed.has(check);
      this.#known.push(holds);
      this.#hasSeenFalse ||= !holds;
      if (!holds) return false;
    }
    return this.#known.length === this.#asked;
  }
}

/** Runs each input once, and returns those that must run again. */
function runRound(inputs: readonly DeferredInput[]): DeferredInput[] {
  const batch = new SignatureBatch();
  const unsettled: DeferredInput[] = [];
  for (let start = 0, end = 0; start < inputs.length; start = end) {
    while (end < inputs.length && batch.size < MAX_QUEUED_CHECKS) inputs[end++].run(batch);
    const failed = new Set(batch.verify());
    for (const input of inputs.slice(start, end)) if (!input.settle(failed)) unsettled.push(input);
  }
  return unsettled;
}

/** Leaves each input with its exact verdict in `error`. */
export function verifyTogether(inputs: readonly DeferredInput[]): void {
  for (let start = 0; start < inputs.length; start += MAX_OPEN_INPUTS) {
    const group = inputs.slice(start, start + MAX_OPEN_INPUTS);
    let unsettled = group;
    for (let round = 0; round < DEFERRED_ROUNDS && unsettled.length > 0; round++) unsettled = runRound(unsettled);
    for (const input of unsettled) input.run();
    for (const { spend } of group) spend.forgetDigests();
  }
}
