import { isMoney } from '../../consensus/money.ts';
import type { Mempool } from '../../mempool/mempool.ts';
import type { Peer } from '../peer.ts';
import type { MessageHandlers, NetContext, PeerDetails, Protocol } from '../protocol.ts';

const FEE_FILTER_VERSION = 70013;
const UPDATE_MS = 60_000;
/** The exact minimum of a full pool would tell that two connections are one node, so it is rounded down to a step. */
const STEP = 1.1;
/** While syncing: Bitcoin Core's own figure, above any real fee. A far higher one overflows when multiplied by a size. */
export const SYNCING_FEE_RATE = 9_936_506;

/** BIP133: each side tells the other the lowest fee rate that it cares to hear of. */
export class FeeFilters implements Protocol {
  readonly #theirs = new WeakMap<Peer, number>();
  readonly #ours = new WeakMap<Peer, { readonly feeRate: number; readonly sentAt: number }>();

  readonly messages: MessageHandlers = {
    feefilter: (peer, { feeRate }) => void (isMoney(feeRate) && this.#theirs.set(peer, feeRate)),
  };

  constructor(
    private readonly context: NetContext,
    private readonly mempool: Mempool,
  ) {}

  of(peer: Peer): number {
    return this.#theirs.get(peer) ?? 0;
  }

  describe(peer: Peer): PeerDetails {
    return { feeFilter: this.of(peer) };
  }

  peerReady(): void {
    this.tick();
  }

  tick(): void {
    const { chain, peers, elapsed } = this.context;
    const { minFeeRate, policy } = this.mempool;
    const base = Math.max(1, policy.minRelayFeeRate);
    const steps = Math.floor(Math.log(Math.max(1, minFeeRate / base)) / Math.log(STEP));
    const feeRate = chain.isInitialSync ? SYNCING_FEE_RATE : Math.min(minFeeRate, Math.floor(base * STEP ** steps));
    for (const peer of peers) {
      if (!peer.offeredRelay || peer.may('forcerelay')) continue;
      const sent = this.#ours.get(peer);
      const isDue = !sent || sent.feeRate === SYNCING_FEE_RATE || elapsed() - sent.sentAt >= UPDATE_MS;
      if (!isDue || feeRate === sent?.feeRate || peer.version.version < FEE_FILTER_VERSION) continue;
      this.#ours.set(peer, { feeRate, sentAt: elapsed() });
      peer.send({ command: 'feefilter', feeRate });
    }
  }
}
