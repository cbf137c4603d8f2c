// A scan: filters in batches, from the index or from several peers at once, and then only the blocks that match.
import type { BlockId, HeaderView } from '../../chain/view.ts';
import type { Clock } from '../../clock.ts';
import { mayTouch } from '../../filters/basic-filter.ts';
import type { ScanRequest, ScanStep } from '../../filters/block-source.ts';
import type { Block } from '../../wire/block.ts';
import { inOrder, Lookahead } from './lookahead.ts';

/** About 2 MB of mainnet's filters. */
const FILTERS_PER_BATCH = 100;
const BATCHES_AHEAD = 6;
const BLOCKS_AHEAD = 8;
/** Bytes decoded, with each script that is tested counted as a few, between two turns for the node's other work. */
const WORK = { perBreath: 1_000_000, perScript: 20 };

/** How a block is scanned: by this node's filter, by reading it from storage, or by the filter of peers. */
export type Route = 'index' | 'storage' | 'peers';

export interface ScanHost {
  readonly headers: HeaderView;
  readonly clock: Clock;
  /** Undefined when it cannot be scanned now. */
  routeOf(id: BlockId, mayUseIndex: boolean): Route | undefined;
  ownFilter(id: BlockId): Promise<Uint8Array | undefined>;
  storedBlock(id: BlockId): Promise<ScanStep | undefined>;
  /** These two check what they fetch, and wait for a peer that has it for as long as it is wanted. */
  peerFilters(ids: readonly BlockId[], isWanted: () => boolean): Promise<Uint8Array[] | undefined>;
  peerBlock(id: BlockId, isWanted: () => boolean): Promise<Block | undefined>;
}

/** Consecutive blocks that go by the same route. */
interface Batch {
  readonly route: Route;
  readonly ids: readonly BlockId[];
}

/** A block with no filter has to be read. */
type Filters = readonly (Uint8Array | undefined)[];

export class FilterScan {
  /** By the last block of each batch. */
  readonly #filters = new Lookahead<Uint8Array[]>(BATCHES_AHEAD + 1);
  readonly #blocks = new Lookahead<Block>(BLOCKS_AHEAD + 1);

  constructor(private readonly host: ScanHost) {}

  async *read(request: ScanRequest): AsyncIterable<ScanStep> {
    const load = async (batch: Batch): Promise<[Batch, Filters] | undefined> => {
      const filters = await this.#filtersOf(batch, request);
      return filters && [batch, filters];
    };
    for await (const [{ ids }, filters] of inOrder(this.#batches(request), BATCHES_AHEAD, load)) {
      const matches = await this.#search(ids, filters, request);
      let received = 0;
      for await (const step of inOrder(matches, BLOCKS_AHEAD, (id) => this.#stepOf(id, request))) {
        received++;
        yield step;
      }
      if (received < matches.length) return;
      const end = ids[ids.length - 1];
      if (matches.at(-1) !== end) yield { id: end };
    }
  }

  /** One block, from storage or else from a peer. */
  async block(id: BlockId, isWanted: () => boolean): Promise<ScanStep | undefined> {
    const { host } = this;
    const stored = await host.storedBlock(id);
    if (stored) return stored;
    const block = await this.#blocks.get(id, isWanted, (isWanted) => host.peerBlock(id, isWanted));
    return block && { id, block };
  }

  /** Drops what was fetched in advance. */
  forget(): void {
    this.#filters.clear();
    this.#blocks.clear();
  }

  /** They end at round heights, so that a scan which starts again asks for the same ones. */
  *#batches({ after, last, blindHeights }: ScanRequest): Iterable<Batch> {
    const { headers, routeOf } = this.host;
    const lastHeight = headers.height(last);
    const routeAt = (id: BlockId): Route | undefined => routeOf(id, blindHeights.size === 0);
    for (let height = headers.height(after) + 1; height <= lastHeight;) {
      const ids = [headers.ancestor(last, height++)];
      const route = routeAt(ids[0]);
      if (!route) return;
      for (; height <= lastHeight && height % FILTERS_PER_BATCH !== 1; height++) {
        const id = headers.ancestor(last, height);
        if (routeAt(id) !== route) break;
        ids.push(id);
      }
      yield { route, ids };
    }
  }

  async #filtersOf({ route, ids }: Batch, request: ScanRequest): Promise<Filters | undefined> {
    const { host } = this;
    if (route === 'storage') return [];
    if (route === 'index') return Promise.all(ids.map(host.ownFilter));
    const last = ids[ids.length - 1];
    const isWanted = (): boolean => request.isWanted() && host.routeOf(last, false) === 'peers';
    const filters = await this.#filters.get(last, isWanted, (isWanted) => host.peerFilters(ids, isWanted));
    if (!filters || filters.length >= ids.length) return filters?.slice(-ids.length);
    // What is remembered is the shorter batch of a scan that started later.
    return host.peerFilters(ids, isWanted);
  }

  async #search(ids: readonly BlockId[], filters: Filters, { scripts, blindHeights }: ScanRequest): Promise<BlockId[]> {
    const { headers, clock } = this.host;
    const matches: BlockId[] = [];
    let work = 0;
    for (const [i, id] of ids.entries()) {
      const filter = blindHeights.has(headers.height(id)) ? undefined : filters[i];
      if (!filter || mayTouch(headers.hash(id), filter, scripts)) matches.push(id);
      if (filter) work += filter.length + WORK.perScript * scripts.length;
      if (work < WORK.perBreath) continue;
      work = 0;
      await clock.breathe();
    }
    return matches;
  }

  #stepOf(id: BlockId, request: ScanRequest): Promise<ScanStep | undefined> {
    return this.block(id, () => request.isWanted() && this.host.routeOf(id, true) !== undefined);
  }
}
