// Verifies many inputs with their curve arithmetic put off, because checks made together are several times cheaper.
//
// A script needs the outcome of a check to go on. It is told "true", and the check is queued, only where "false" would
// fail the input. Any other check is made at once: past a wrong guess, a script could do any amount of needless work.
// So a valid input runs once, with the very hashes and checks of an exact run, and one whose queued check fails is
// invalid. Only the name of its error takes a second run.
import { fastVerifier, SignatureBatch, type SignatureVerifier } from '../crypto/signatures.ts';
import { ScriptFailure } from './errors.ts';
import { verifySpend } from './input.ts';
import type { SignatureHasher } from './sighash.ts';
import { type CheckQueue, type PairSearch, Spend } from './spend.ts';

/** A valid block can make millions of checks, because those in the scripts that it spends are not among its sigops. */
const MAX_QUEUED_CHECKS = 4096;

/** Who waits for a queued check. With a search, the check is a guess, and that search goes on from its outcome. */
interface Claim {
  readonly spend: Spend;
  readonly search?: PairSearch;
}

class DeferredChecks implements CheckQueue {
  readonly refused = new Set<Spend>();
  readonly #batch = new SignatureBatch();
  /** One for each check in the batch. */
  readonly #claims: Claim[] = [];

  constructor(private readonly onProgress: () => void) {}

  verifierFor(spend: Spend, search?: PairSearch): SignatureVerifier {
    while (this.#batch.size >= MAX_QUEUED_CHECKS) this.#settle();
    this.#claims[this.#batch.size] = { spend, search };
    return this.#batch;
  }

  pursue(spend: Spend, search: PairSearch): boolean {
    while (search.isOpen) {
      const { isGuess } = search;
      const isQueued = search.tryPair(this.verifierFor(spend, isGuess ? search : undefined));
      if (isQueued && isGuess) return true;
      search.advance(isQueued);
    }
    return search.isMatched;
  }

  /** Each round takes every search one key further, so there are at most 20. */
  finish(): void {
    while (this.#batch.size > 0) this.#settle();
  }

  #settle(): void {
    const claims = this.#claims.splice(0).slice(0, this.#batch.size);
    const failed = new Set(this.#batch.verify());
    this.onProgress();
    claims.forEach(({ spend, search }, check) => {
      const holds = !failed.has(check);
      if (!(search ? this.#resume(spend, search, holds) : holds)) this.refused.add(spend);
    });
  }

  #resume(spend: Spend, search: PairSearch, holds: boolean): boolean {
    search.advance(holds);
    try {
      return this.pursue(spend, search);
    } catch (thrown) {
      if (thrown instanceof ScriptFailure) return false;
      throw thrown;
    }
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
  checks.finish();
  return inputs.filter((_, at) => checks.refused.has(spends[at]));
}
