// A scan over the network: filters in batches from several peers at once, and then only the blocks that match.
import { mayTouch } from '../../filters/basic-filter.ts';
import type { BlockId } from '../../chain/view.ts';
import type { ScanRequest, ScanStep } from '../../filters/block-source.ts';
import type { Clock } from '../../clock.ts';
import { hash256 } from '../../crypto/hashes.ts';
import { withCommas } from '../../log.ts';
import { equalBytes } from '../../wire/bytes.ts';
import type { Peer } from '../peer.ts';
import { type Court, mismatchAt } from './dispute.ts';

/** About 2 MB of mainnet's filters. */
const FILTERS_PER_BATCH = 100;
const BATCHES_AHEAD = 6;
const BLOCKS_AHEAD = 8;
/** Scripts tested, or bytes decoded, between two turns for the node's other work. */
const WORK_PER_BREATH = 100_000;

export interface ScanHost extends Court {
  readonly clock: Clock;
  vouchesFor(peer: Peer, id: BlockId): boolean;
}

/** The results of `start` for each item, in order, with up to `width` under way. It ends at one that is undefined. */
async function* inOrder<Item, Result>(
  items: readonly Item[],
  width: number,
  start: (item: Item) => Promise<Result | undefined>,
): AsyncIterable<Result> {
  const underWay = items.slice(0, width).map(start);
  for (let next = width; underWay.length > 0; next++) {
    const result = await underWay.shift();
    if (result === undefined) return;
    if (next < items.length) underWay.push(start(items[next]));
    yield result;
  }
}

/** Only from a peer that has vouched for their headers, so that a filter which does not match proves a lie. */
function checkedFilters(
  host: ScanHost,
  ids: readonly BlockId[],
  isWanted: () => boolean,
): Promise<Uint8Array[] | undefined> {
  const { headers, errands } = host;
  const last = ids[ids.length - 1];
  const ask = async (peer: Peer): Promise<Uint8Array[] | undefined> => {
    const hashes = ids.map((id) => host.filters.hashAt(headers.height(id)));
    const filters = await errands.filters(peer, ids);
    const wrong = filters?.findIndex((filter, i) => !equalBytes(hash256(filter), hashes[i])) ?? -1;
    if (wrong < 0) return filters;
    host.convict(peer, mismatchAt(headers, ids[wrong]));
    return undefined;
  };
  const lack = `No connected peer has the filter of block ${withCommas(headers.height(last))}.`;
  return errands.fromAnyPeer((peer) => host.vouchesFor(peer, last), ask, isWanted, lack);
}

export async function* scanFilters(host: ScanHost, request: ScanRequest): AsyncIterable<ScanStep> {
  const { headers, errands, clock } = host;
  const { after, last, scripts, blindHeights } = request;
  const isWanted = (): boolean => request.isWanted() && host.filters.contains(last);
  const starts: number[] = [];
  for (let at = headers.height(after) + 1; at <= headers.height(last); at += FILTERS_PER_BATCH) starts.push(at);

  async function searchBatch(start: number): Promise<{ matches: BlockId[]; end: BlockId } | undefined> {
    const length = Math.min(FILTERS_PER_BATCH, headers.height(last) - start + 1);
    const ids = Array.from({ length }, (_, i) => headers.ancestor(last, start + i));
    const filters = await checkedFilters(host, ids, isWanted);
    if (!filters) return undefined;
    const matches: BlockId[] = [];
    for (let i = 0, work = 0; i < length; i++) {
      if (blindHeights.has(start + i) || mayTouch(headers.hash(ids[i]), filters[i], scripts)) matches.push(ids[i]);
      work += scripts.length + filters[i].length;
      if (work < WORK_PER_BREATH) continue;
      work = 0;
      await clock.breathe();
    }
    return { matches, end: ids[length - 1] };
  }

  for await (const { matches, end } of inOrder(starts, BATCHES_AHEAD, searchBatch)) {
    let received = 0;
    for await (const block of inOrder(matches, BLOCKS_AHEAD, (id) => errands.block(id, isWanted))) {
      yield { id: matches[received++], block };
    }
    if (received < matches.length) return;
    yield { id: end };
  }
}
