// Where a scan gets its blocks: from storage or from peers. `net/filters/scan-source.ts` is the one that a node has.
import type { Block } from '../wire/block.ts';
import type { Cancel } from '../clock.ts';
import type { EventSource } from '../events.ts';
import type { Outpoint } from '../wire/ids.ts';
import type { Coin } from '../wire/transaction.ts';
import type { BlockId } from '../chain/view.ts';

export interface ScanRequest {
  /** The blocks after `after`, up to and with `last`. */
  readonly after: BlockId;
  readonly last: BlockId;
  readonly scripts: readonly Uint8Array[];
  /** Where the scans of outpoints with an unknown script start. No filter can find those. */
  readonly blindHeights: ReadonlySet<number>;
  /** Turns false when the rest is no longer needed. */
  isWanted(): boolean;
}

/** The scan has got as far as `id`. Only a block that may matter is given. */
export interface ScanStep {
  readonly id: BlockId;
  readonly block?: Block;
  /** Only a stored block that was validated comes with the coins that it spent. */
  readonly spent?: readonly Coin[];
}

export interface BlockSource {
  /**
   * `changed`: one of the properties below has, as when a filter peer comes or goes.
   * `scanned`: some scan has dealt with this block.
   */
  readonly events: EventSource<{ changed: undefined; scanned: { readonly id: BlockId; readonly block: Block } }>;
  /** Whether there are coins to search for what is older than a scan. They are those of the validated tip. */
  readonly hasCoins: boolean;
  /** Scans must be on the way to this block. */
  readonly branch: BlockId;
  /** How far scans can go now, and the height at which they are done. Both may be far ahead of validation. */
  readonly tip: BlockId;
  readonly goalHeight: number;
  /** Every block from this height up to `tip` can be scanned now. */
  readonly firstHeight: number;
  /** Why some of what is needed lies outside `firstHeight` and `tip`. */
  readonly shortfall: Shortfall | undefined;
  /**
   * Declares the lowest height that is still to be scanned, until the returned function is called: the next block for
   * a scan that has caught up, and `Infinity` with nothing to scan. Peers are sought and asked only for what is needed.
   */
  need(lowestHeight: () => number): Cancel;
  /** It ends early when nobody is left to supply the next block, and `firstHeight` or `tip` then says so. */
  read(request: ScanRequest): AsyncIterable<ScanStep>;
  /** From storage, or else from any peer, checked against its header. Undefined when no connected peer delivers it. */
  block(id: BlockId, isWanted?: () => boolean): Promise<Block | undefined>;
}

export interface Shortfall {
  /** The cause and the way out, for the user. */
  readonly message: string;
  /** Peers that can help are connected, and it ends by itself once their filter headers are compared. */
  readonly isPassing: boolean;
}

/** What a source that depends on peers needs of whoever scans it. */
export interface Scanner {
  readonly events: EventSource<{ moved: undefined }>;
  /** The script of a coin that has been seen, by which a filter that leaves out its spend is known to be false. */
  scriptOf(outpoint: Outpoint): Uint8Array | undefined;
  scannedUpTo(limit: BlockId, shown: BlockId): BlockId;
  distrustAfter(block: BlockId): Promise<void>;
  update(): void;
}
