import type { BlockId } from '../../chain/view.ts';
import { RpcCode, RpcError } from '../errors.ts';
import { requireBlock } from '../lookup.ts';
import type { NodeParts } from '../parts.ts';
import { noticeOf, type Subscriptions } from './subscriptions.ts';
import type { TransactionFilter } from './transaction-filter.ts';

const PROGRESS_INTERVAL_MS = 10_000;
const BYTES_PER_BREATH = 250_000;

export interface Rescan {
  readonly filter: TransactionFilter;
  readonly first: BlockId;
  /** Without it, the scan goes on to the tip and then hands over to live notifications. */
  readonly last: BlockId | undefined;
}

async function scan(
  parts: NodeParts,
  client: Subscriptions,
  { filter, first, last }: Rescan,
  onBlock: (height: number) => void,
): Promise<void> {
  const { chain, clock } = parts;
  const { subscriber } = client;
  let reportedMs = clock.now();
  let bytes = 0;
  for (let id = first; subscriber.isOpen;) {
    const height = chain.headers.height(id);
    onBlock(height);
    const block = await requireBlock(parts, id);
    if ((bytes += block.size) >= BYTES_PER_BREATH) {
      bytes = 0;
      await clock.breathe();
    }
    if (!chain.contains(last ?? id)) {
      throw new RpcError(RpcCode.DATABASE_ERROR, 'The chain was reorganised during the rescan. Start it again.');
    }
    filter.scanBlock(block, height);

    const next = id === last ? undefined : chain.atHeight(height + 1);
    if (!next) {
      // Nothing is awaited between the last block and this, so no block falls between the scan and the live ones.
      if (!last) client.filter.absorb(filter);
      return subscriber.notify('rescanfinished', noticeOf({ block, height }));
    }
    if (clock.now() - reportedMs >= PROGRESS_INTERVAL_MS) {
      reportedMs = clock.now();
      subscriber.notify('rescanprogress', noticeOf({ block, height }));
    }
    id = next;
  }
}

/** Tells a client what stored blocks hold for a filter. Pruning waits for it. */
export async function rescan(parts: NodeParts, client: Subscriptions, request: Rescan): Promise<void> {
  if (client.isRescanning) throw new RpcError(RpcCode.MISC_ERROR, 'A rescan is already under way on this socket.');
  let reached = 0;
  const release = parts.chain.holdBlocks(() => reached);
  client.isRescanning = true;
  try {
    await scan(parts, client, request, (height) => (reached = height));
  } finally {
    client.isRescanning = false;
    release();
  }
}
