// What scans leave undone: the coins from before their first block, and the transactions that only a coin tells of.
import type { BlockId, ChainView } from '../../chain/view.ts';
import type { Cancel, Clock } from '../../clock.ts';
import type { BlockSource } from '../../filters/block-source.ts';
import type { KnownCoin, Mined } from '../book.ts';
import type { KeptTransactions } from '../kept.ts';
import type { Ledger, ReadBlock } from '../ledger.ts';
import { OldCoinSearch } from './old-coins.ts';
import type { Scans } from './scans.ts';
import { type Slot, slotsOf, type Track, type Watched } from '../watched.ts';

const BLOCKS_AT_ONCE = 4;
const REFETCH_MS = 10_000;

export interface RepairParts {
  readonly chain: ChainView;
  readonly source: BlockSource;
  readonly clock: Clock;
  readonly ledger: Ledger;
  readonly scans: Scans;
  readonly kept: KeptTransactions;
  apply(read: ReadBlock): void;
  /** The old coins of `tracks` were looked up. `fresh` were unknown, and unspent after `block`. */
  foundCoins(tracks: readonly Track[], fresh: readonly KnownCoin[], block: BlockId): void;
  /** A job is over, and the next can be planned. */
  ended(): void;
  /** Resolves when it is time to try again. */
  rest(error: unknown): Promise<void>;
}

export class Repairs {
  /** The tracks that lack their old coins. */
  readonly #lacking = new Set<Track>();
  #search: { readonly search: OldCoinSearch; readonly startMs: number } | undefined;
  /** The blocks that are being fetched for the first time, and those that no peer gave. */
  readonly #awaited = new Set<BlockId>();
  readonly #refused = new Set<BlockId>();
  #isFetching = false;
  /** Whether there may be something to fetch. */
  #mayFetch = true;
  #cancelRetry: Cancel | undefined;
  #isClosed = false;

  constructor(private readonly parts: RepairParts) {}

  get isBusy(): boolean {
    return this.#search !== undefined || this.#awaited.size > 0;
  }

  /** To be called when an entry's tracks have changed. */
  review(item: Watched): void {
    if (this.parts.source.hasCoins) for (const track of item.tracks) if (!track.hasOldCoins) this.#lacking.add(track);
    this.recheck();
  }

  /** To be called when transactions may have gone missing. */
  recheck(): void {
    this.#mayFetch = true;
  }

  /** Asks again for the blocks that no peer gave. */
  retry(): void {
    this.#cancelRetry?.();
    this.#cancelRetry = undefined;
    this.recheck();
  }

  plan(): void {
    if (!this.#search && this.#lacking.size > 0) this.#planSearch();
    if (!this.#isFetching && this.#mayFetch) this.#planFetch();
  }

  close(): void {
    this.#isClosed = true;
    this.#cancelRetry?.();
  }

  /** Whether the track's old coins are needed, and validation has got far enough to have them. */
  needsCoins(track: Track): boolean {
    const { chain, source, scans } = this.parts;
    const { main } = track.item;
    if (!source.hasCoins || track.hasOldCoins || chain.height < track.from - 1) return false;
    return (track !== main) === main.parts.some(({ scan }) => scans.isStranded(scan));
  }

  searchOf(track: Track): { progress: number; secondsLeft?: number } {
    const progress = this.#search?.search.progressOf(track) ?? 0;
    const seconds = (this.parts.clock.now() - (this.#search?.startMs ?? 0)) / 1000;
    return { progress, secondsLeft: progress > 0 && seconds > 1 ? (seconds * (1 - progress)) / progress : undefined };
  }

  /**
   * Whether a transaction is worth its block. A wallet cannot spend a coin without the transaction that made it, so an
   * account gets that whatever its birthday. Nothing is fetched for a bare hash.
   */
  wants({ item }: Slot, coin: KnownCoin, mined: Mined): boolean {
    if (mined.isKept || item.kind === 'hashes') return false;
    return mined.height >= item.main.from || (item.kind === 'account' && !coin.spentBy && !coin.isGone);
  }

  isAwaited(mined: Mined): boolean {
    return this.#awaited.size > 0 && this.#awaited.has(this.parts.ledger.blockOf(mined));
  }

  #planSearch(): void {
    const { chain, scans } = this.parts;
    if (scans.validated !== chain.tip) return;
    for (const track of this.#lacking) if (track.hasOldCoins || track.parts.length === 0) this.#lacking.delete(track);
    const isReady = (track: Track): boolean =>
      this.needsCoins(track) &&
      !track.item.branches?.isShort &&
      track.parts.at(-1)?.end === track.item.nextSerial &&
      track.parts.every(({ scan }) => scans.heightOf(scan) >= chain.height);
    const ready = [...this.#lacking].filter(isReady);
    if (ready.length > 0) void this.#findOldCoins(ready);
  }

  async #findOldCoins(tracks: readonly Track[]): Promise<void> {
    const { chain, ledger, clock } = this.parts;
    const search = new OldCoinSearch(chain, ledger, clock, tracks);
    this.#search = { search, startMs: clock.now() };
    try {
      // The chain may be in the middle of an event.
      await clock.breathe();
      await search.run(
        (track) => !this.#isClosed && this.needsCoins(track),
        (fresh, block) => this.parts.foundCoins(tracks, fresh, block),
      );
    } catch (error) {
      await this.parts.rest(error);
    }
    this.#search = undefined;
    this.parts.ended();
  }

  #planFetch(): void {
    const { kept, ledger, scans } = this.parts;
    this.#mayFetch = false;
    const willBeScanned = ({ item, part }: Slot, { height }: Mined): boolean =>
      height >= item.main.from && (!part || (scans.heightOf(part.scan) < height && !scans.isStranded(part.scan)));
    const isNeeded = (mined: Mined): boolean =>
      [...mined.coins].some((coin) =>
        slotsOf(coin.book).some((slot) => this.wants(slot, coin, mined) && !willBeScanned(slot, mined)),
      );
    const needed = [...kept.missing].filter(isNeeded).sort((a, b) => a.height - b.height);
    const blocks = [...new Set(needed.map((mined) => ledger.blockOf(mined)))];
    for (const id of blocks) if (!this.#refused.has(id)) this.#awaited.add(id);
    const next = this.#cancelRetry ? [...this.#awaited] : blocks;
    if (next.length > 0) void this.#fetch(next);
  }

  /** Newest first: more peers have those. */
  async #fetch(blocks: BlockId[]): Promise<void> {
    const { source, scans, clock, chain } = this.parts;
    const fetchEach = async (): Promise<void> => {
      for (let id = blocks.pop(); id && !this.#isClosed; id = blocks.pop()) {
        await clock.breathe();
        const block = await source.block(id, () => !this.#isClosed);
        if (this.#isClosed) return;
        if (!block) this.#refused.add(id);
        else if (chain.headers.descendsFrom(scans.branch, id)) this.parts.apply({ id, block });
        this.#awaited.delete(id);
      }
    };
    this.#isFetching = true;
    await Promise.all(Array.from({ length: BLOCKS_AT_ONCE }, () => fetchEach().catch(this.parts.rest)));
    this.#isFetching = false;
    this.#awaited.clear();
    if (this.#isClosed) return;
    this.#cancelRetry ??= clock.after(REFETCH_MS, () => {
      this.retry();
      this.parts.ended();
    });
    this.parts.ended();
  }
}
