// How many of an account's addresses are watched, and deriving more of them.
import type { Clock } from '../clock.ts';
import type { AccountSource } from './descriptor/account.ts';

export const DEFAULT_GAP = 200;
export const MAX_GAP = 10_000;
/** With the default gap this is 1,000 addresses, which is also the default range of `scantxoutset`. */
const FAR_GAPS = 5;
const KEYS_PER_BREATH = 16;

export interface Derivation {
  /** The position of the branch in its account. */
  readonly branch: number;
  readonly index: number;
}

export interface DerivedScript extends Derivation {
  readonly script: Uint8Array;
}

interface Row {
  readonly branch: AccountSource['branches'][number];
  /** One more than the highest index that has been paid. */
  used: number;
  derived: number;
}

export class Branches {
  gap = DEFAULT_GAP;
  readonly rows: readonly Row[];

  constructor(branches: AccountSource['branches']) {
    this.rows = branches.map((branch) => ({ branch, used: 0, derived: 0 }));
  }

  get isRanged(): boolean {
    return this.rows[0].branch.isRanged;
  }

  /** How far past the last used address the unspent coins are searched, while the history cannot be. */
  get reach(): number {
    return Math.max(this.gap, FAR_GAPS * Math.min(this.gap, DEFAULT_GAP));
  }

  get isShort(): boolean {
    return this.rows.some(({ used, derived }) => derived < (this.isRanged ? used + this.gap : 1));
  }

  /** Whether that moved the edge. */
  use({ branch, index }: Derivation): boolean {
    const row = this.rows[branch];
    if (index < row.used) return false;
    row.used = index + 1;
    return true;
  }

  noteDerived({ branch, index }: Derivation): void {
    this.rows[branch].derived = Math.max(this.rows[branch].derived, index + 1);
  }

  /**
   * The next scripts of every branch. New scripts cost a pass over the whole chain, however few they are, so this goes
   * further than it must: by half the gap, or half of what is used. Most wallets then never need a second pass.
   */
  deriveMore(clock: Clock, isWanted: () => boolean): Promise<DerivedScript[]> {
    return this.#derive((used) => used + this.gap + Math.floor(Math.max(this.gap, used) / 2), clock, isWanted);
  }

  /** Scripts beyond those that are watched. Unspent coins do not show the used addresses between them. */
  deriveFar(clock: Clock, isWanted: () => boolean): Promise<DerivedScript[]> {
    return this.#derive((used) => used + this.reach, clock, isWanted);
  }

  async #derive(endAfter: (used: number) => number, clock: Clock, isWanted: () => boolean): Promise<DerivedScript[]> {
    const { rows } = this;
    const ends = rows.map(({ used }) => (this.isRanged ? endAfter(used) : 1));
    const scripts: DerivedScript[] = [];
    let keys = 0;
    // Index by index, since the branches of a bare key share their keys.
    for (let index = Math.min(...rows.map(({ derived }) => derived)); index < Math.max(...ends); index++) {
      for (const [branch, row] of rows.entries()) {
        if (index < row.derived || index >= ends[branch]) continue;
        for (const script of row.branch.scriptsAt(index)) scripts.push({ branch, index, script });
        keys += row.branch.keyCount;
        if (keys < KEYS_PER_BREATH) continue;
        keys = 0;
        await clock.breathe();
        if (!isWanted()) return [];
      }
    }
    return scripts;
  }
}
