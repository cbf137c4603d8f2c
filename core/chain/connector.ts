import { applyBlock, type Ledger, type Spend } from '../consensus/apply-block.ts';
import { needsBip30Check } from '../consensus/bip30.ts';
import type { Network } from '../consensus/network.ts';
import type { Violation } from '../consensus/rule.ts';
import { scriptFlagsAt } from '../consensus/script-flags.ts';
import { describeScriptError } from '../script/errors.ts';
import { checkScripts, type ScriptPool } from '../script/pool.ts';
import type { Block } from '../wire/block.ts';
import { type BlockHash, displayHash, HASH_SIZE, type Wtxid } from '../wire/ids.ts';
import type { Coin } from '../wire/transaction.ts';
import { isAssumedValid } from './assume-valid.ts';
import type { BlockIndex } from './block-index.ts';
import { CoinJournal } from './coin-journal.ts';
import type { BlockId } from './view.ts';

/** Knows transactions whose scripts have already passed under at least these flags. */
export type VerifiedScripts = (wtxid: Wtxid, flags: number) => boolean;

/** A block whose coins have been changed ahead of its verdict. */
export interface Attempt {
  readonly block: Block;
  readonly spent: readonly Coin[];
  readonly fees: number;
  readonly scripts: 'checked' | 'assumed';
  /** Rejects on a local fault, which is no verdict. */
  readonly verdict: Promise<Violation | undefined>;
  rollBack(): void;
}

/** Runs one block against the coins, and starts whichever of its script checks are needed. */
export class Connector {
  verifiedScripts: () => VerifiedScripts | undefined = () => undefined;

  constructor(
    private readonly network: Network,
    private readonly index: BlockIndex,
    readonly pool: ScriptPool,
    private readonly assumeValid: BlockHash | undefined,
  ) {}

  /** `ledger` must be as of `parent`. `id` is left out for a block that is only proposed. */
  attempt(block: Block, parent: BlockId, ledger: Ledger, id?: BlockId): Attempt {
    const { network, index } = this;
    const height = index.height(parent) + 1;
    const scriptFlags = scriptFlagsAt(network, height, block.hash);
    const checkBip30 = needsBip30Check(network, height, block.hash, (at) => index.hash(index.ancestor(parent, at)));
    const journal = new CoinJournal(ledger);
    const rollBack = (): void => journal.rollBack();
    try {
      const spends = applyBlock({ network, headers: index, parent, height, block, scriptFlags, checkBip30 }, journal);
      if (!Array.isArray(spends))
        return { block, spent: [], fees: 0, scripts: 'checked', verdict: Promise.resolve(spends), rollBack };
      const excuse = id && this.#excuse(id);
      const verdict = excuse ? Promise.resolve(undefined) : this.#checkScripts(block, spends, scriptFlags);
      const spent: Coin[] = [];
      for (const spend of spends) for (const coin of spend.spent) spent.push(coin);
      const fees = spends.reduce((sum, { fee }) => sum + fee, 0);
      return { block, spent, fees, scripts: excuse ?? 'checked', verdict, rollBack };
    } catch (error) {
      rollBack();
      throw error;
    }
  }

  /** Why the scripts of a block need not run: they were checked before, or the user assumes them valid. */
  #excuse(id: BlockId): Attempt['scripts'] | undefined {
    const { network, index, assumeValid } = this;
    if (index.isValidated(id) && !index.isAssumed(id)) return 'checked';
    return assumeValid && isAssumedValid(network, index, assumeValid, id) ? 'assumed' : undefined;
  }

  async #checkScripts(block: Block, spends: readonly Spend[], flags: number): Promise<Violation | undefined> {
    const verified = this.verifiedScripts();
    const wtxidAt = (position: number): Wtxid =>
      block.wtxids.subarray(position * HASH_SIZE, (position + 1) * HASH_SIZE) as Wtxid;
    const jobs = verified ? spends.filter((_, i) => !verified(wtxidAt(i + 1), flags)) : spends;
    const failure = jobs.length > 0 ? await checkScripts(this.pool, jobs, flags) : undefined;
    return (
      failure && {
        code: `block-script-verify-flag-failed (${describeScriptError(failure.error)})`,
        detail: `input ${failure.input} of ${displayHash(jobs[failure.job].tx.txid)}`,
      }
    );
  }
}
