import type { Mempool } from '../../mempool/mempool.ts';
import type { Orphanage } from '../../mempool/orphans.ts';
import type { PeerNetwork } from '../network.ts';
import type { Peer } from '../peer.ts';
import type { Protocol } from '../protocol.ts';
import { CompactBlocks } from './compact-blocks.ts';
import { FeeFilters } from './fee-filters.ts';
import type { OutboxAnnouncer } from './outbox-announcer.ts';
import { TransactionAnnouncer } from './transaction-announcer.ts';
import { TransactionDownload } from './transaction-download.ts';

/** What a node with a mempool speaks on top of syncing. */
export function relayProtocols(
  network: PeerNetwork,
  mempool: Mempool,
  own: OutboxAnnouncer,
  orphans: Orphanage<Peer>,
): Protocol[] {
  const { context } = network;
  const feeFilters = new FeeFilters(context, mempool);
  return [
    feeFilters,
    new TransactionAnnouncer(context, mempool, feeFilters, (peer, item) => own.serves(peer, item)),
    new TransactionDownload(context, mempool, orphans),
    new CompactBlocks(network, mempool),
  ];
}
