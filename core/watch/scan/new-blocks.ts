import type { BlockId, ChainView } from '../../chain/view.ts';
import type { Clock } from '../../clock.ts';
import type { BlockSource } from '../../filters/block-source.ts';
import type { Ledger, ReadBlock } from '../ledger.ts';
import type { Watchlist } from '../watchlist.ts';
import type { Scans } from './scans.ts';

/** Two days of blocks. More are not worth downloading on the chance that they pay a wallet which has no coins. */
const MAX_MISSED_BLOCKS = 288;
/** A wallet that has stayed away for this long is not worth the traffic. */
const MAX_ABSENCE_MS = 7 * 24 * 60 * 60 * 1000;

export interface NewBlocksParts {
  readonly chain: ChainView;
  readonly source: BlockSource;
  readonly clock: Clock;
  readonly ledger: Ledger;
  readonly list: Watchlist;
  readonly scans: Scans;
  apply(read: ReadBlock): void;
  moved(): void;
  /** A block has been applied, or could not be had. */
  ended(): void;
  rest(error?: unknown): Promise<void>;
}

/**
 * Fetches each block as it is mined, while validation will not get to it soon: in light mode and during the first sync.
 * No filter can be asked about a bare hash, so this is how a new wallet sees its payments there.
 */
export class NewBlocks {
  #state: 'idle' | 'fetching' | 'resting' | 'closed' = 'idle';

  constructor(private readonly parts: NewBlocksParts) {}

  get isBusy(): boolean {
    return this.#state === 'fetching';
  }

  /** Whether a wallet has lately asked about a bare hash, or followed one. */
  get isAskedFor(): boolean {
    const { list, clock } = this.parts;
    return clock.now() - list.askedAtMs < MAX_ABSENCE_MS;
  }

  plan(): void {
    const { chain, source, clock, ledger, list, scans } = this.parts;
    const { lookout, branch } = scans;
    const height = scans.heightOf(lookout);
    const missed = chain.headers.height(branch) - height;
    if (this.#state !== 'idle' || missed === 0) return;
    const isValidationNext = source.hasCoins && height <= chain.height;
    const isAtStake = !isValidationNext && this.#holdsUnvalidatedCoins;
    if (ledger.bare.size === 0 || isValidationNext || (missed > MAX_MISSED_BLOCKS && !isAtStake)) lookout.at = branch;
    if (lookout.at === branch) return;
    if ([...ledger.bare].some(({ key }) => list.isInUse(key))) list.askedAtMs = clock.now();
    if (this.isAskedFor) void this.#fetch(chain.headers.ancestor(branch, height + 1));
  }

  close(): void {
    this.#state = 'closed';
  }

  /** Then no block may be passed over, since it could hold their spend. */
  get #holdsUnvalidatedCoins(): boolean {
    const { chain, source, ledger } = this.parts;
    const validatedHeight = source.hasCoins ? chain.height : 0;
    return [...ledger.bare].some(
      (book) => book.coins.size > 0 && book.unspent.some(({ made }) => made.height > validatedHeight),
    );
  }

  async #fetch(id: BlockId): Promise<void> {
    const { chain, source, clock, scans } = this.parts;
    const { lookout } = scans;
    const isWanted = (): boolean =>
      this.#state !== 'closed' &&
      lookout.at === chain.headers.parent(id) &&
      chain.headers.descendsFrom(scans.branch, id);
    this.#state = 'fetching';
    try {
      // The chain may be in the middle of an event.
      await clock.breathe();
      const block = await source.block(id, isWanted);
      if (block && isWanted()) {
        this.parts.apply({ id, block, isNew: true });
        lookout.at = id;
        this.parts.moved();
      } else if (isWanted()) await this.#rest();
    } catch (error) {
      if (isWanted()) await this.#rest(error);
    }
    this.#end();
  }

  #rest(error?: unknown): Promise<void> {
    this.#state = 'resting';
    return this.parts.rest(error);
  }

  #end(): void {
    if (this.#state === 'closed') return;
    this.#state = 'idle';
    this.parts.ended();
  }
}
