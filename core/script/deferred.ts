// Verifies many inputs with their curve arithmetic put off, because checks made together are several times cheaper.
//
// A script needs the outcome of a check to go on. It is told "true", and the check is queued, only where "false" would
// fail the input. Any other check is made at once: past a wrong guess, a script could do any amount of needless work.
// So a valid input runs once, with the very hashes of an exact run, and one whose queued check fails is invalid. Only
// the name of its error takes a second run. A multisig that must succeed is queued whole.
import { fastVerifier, SignatureBatch, type SignatureVerifier } from '../crypto/signatures.ts';
import { ScriptFailure } from './errors.ts';
import { verifySpend } from './input.ts';
import type { SignatureHasher } from './sighash.ts';
import { type CheckQueue, type PairSearch, Spend } from './spend.ts';

/** A valid block can make millions of checks, because those in the scripts that it spends are not among its sigops. */
const MAX_QUEUED_CHECKS = 4096;

interface Search {
  readonly spend: Spend;
  readonly search: PairSearch;
  /** The place of its first pair in the batch. */
  readonly start: number;
}

function succeeds({ search, start }: Search, failed: ReadonlySet<number>): boolean {
  try {
    return search.finish((pair) => !failed.has(start + pair));
  } catch (thrown) {
    if (thrown instanceof ScriptFailure) return false;
    throw thrown;
  }
}

class DeferredChecks implements CheckQueue {
  readonly refused = new Set<Spend>();
  readonly #batch = new SignatureBatch();
  /** For each check in the batch, the input that fails with it. A pair of a search has none. */
  readonly #owners: (Spend | undefined)[] = [];
  readonly #searches: Search[] = [];

  constructor(private readonly onProgress: () => void) {}

  verifierFor(spend: Spend): SignatureVerifier {
    if (this.#batch.size >= MAX_QUEUED_CHECKS) this.settle();
    this.#owners[this.#batch.size] = spend;
    return this.#batch;
  }

  takeOver(spend: Spend, search: PairSearch): void {
    if (this.#batch.size >= MAX_QUEUED_CHECKS) this.settle();
    this.#searches.push({ spend, search, start: this.#batch.size });
    for (const pair of search.pairs) {
      this.#owners[this.#batch.size] = undefined;
      this.#batch.ecdsa(...pair);
    }
  }

  settle(): void {
    const failed = new Set(this.#batch.verify());
    this.onProgress();
    for (const check of failed) if (this.#owners[check]) this.refused.add(this.#owners[check]);
    for (const search of this.#searches.splice(0)) if (!succeeds(search, failed)) this.refused.add(search.spend);
  }
}

export interface InputPlace {
  readonly hasher: SignatureHasher;
  readonly index: number;
}

/** The inputs that are invalid, in order. `onProgress` is called after each input, and each batch of checks. */
export function refusedInputs<Input extends InputPlace>(
  inputs: readonly Input[],
  flags: number,
  onProgress = (): void => {},
): Input[] {
  const checks = new DeferredChecks(onProgress);
  const spends = inputs.map(({ hasher, index }) => {
    const spend = new Spend(hasher, index, flags, fastVerifier, undefined, checks);
    if (verifySpend(spend)) checks.refused.add(spend);
    spend.forgetDigests();
    onProgress();
    return spend;
  });
  checks.settle();
  return inputs.filter((_, at) => checks.refused.has(spends[at]));
}
