// Where a scan gets its blocks: from storage in a full node, and from peers in a light one.
import type { Block } from '../wire/block.ts';
import type { EventSource } from '../events.ts';
import type { Outpoint } from '../wire/ids.ts';
import type { Coin } from '../wire/transaction.ts';
import { readConnected } from './bookmark.ts';
import { mayTouch } from './basic-filter.ts';
import type { FilterIndex } from './filter-index.ts';
import type { BlockId, ChainView } from '../chain/view.ts';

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
  readonly spent?: readonly Coin[];
  /** It should have been stored, and is not. */
  readonly isLost?: boolean;
}

export interface BlockSource {
  /** Whether there are coins to search for what is older than a scan. */
  readonly hasCoins: boolean;
  /** Scans must be on the way to this block. */
  readonly branch: BlockId;
  /** How far scans can go now, and the height at which they are done. */
  readonly tip: BlockId;
  readonly goalHeight: number;
  /** No block below this one can be had. */
  readonly firstHeight: number;
  read(request: ScanRequest): AsyncIterable<ScanStep>;
}

/** What a source that depends on peers needs of whoever scans it. */
export interface Scanner {
  readonly events: EventSource<{ moved: undefined }>;
  /** The script of a coin that has been seen, by which a filter that leaves out its spend is known to be false. */
  scriptOf(outpoint: Outpoint): Uint8Array | undefined;
  scannedUpTo(limit: BlockId): BlockId;
  distrustAfter(block: BlockId): Promise<void>;
  update(): void;
}

export class StoredBlocks implements BlockSource {
  readonly hasCoins = true;

  /** With `filters`, most blocks need not be read. */
  constructor(
    private readonly chain: ChainView,
    private readonly filters?: FilterIndex,
  ) {}

  get branch(): BlockId {
    return this.chain.tip;
  }

  get tip(): BlockId {
    return this.chain.tip;
  }

  get goalHeight(): number {
    return this.chain.height;
  }

  get firstHeight(): number {
    const { chainstates, headers, firstStoredHeight } = this.chain;
    const base = chainstates.at(-1)?.snapshotBase;
    return Math.max(1, firstStoredHeight, base ? headers.height(base) + 1 : 0);
  }

  async *read({ after, last, scripts, blindHeights }: ScanRequest): AsyncIterable<ScanStep> {
    const { chain, filters } = this;
    const { headers } = chain;
    for (let height = headers.height(after) + 1; height <= headers.height(last); height++) {
      const id = headers.ancestor(last, height);
      const filter = blindHeights.size === 0 && filters?.covers(id) ? await filters.filter(id) : undefined;
      if (filter && !mayTouch(headers.hash(id), filter, scripts)) yield { id };
      else yield (await readConnected(chain, id)) ?? { id, isLost: true };
    }
  }
}
