import type { Cancel } from '../../clock.ts';
import { type AddressRecord, formatAddress } from '../../wire/net-address.ts';
import type { Ending, Peer } from '../peer.ts';
import type { NetContext, Protocol } from '../protocol.ts';
import { TokenBucket } from '../token-bucket.ts';
import type { AddressBook } from './address-book.ts';
import { groupOf } from './address-policy.ts';
import type { BanList } from './bans.ts';
import { Backoff, type Dialler, LOCAL_RETRY_MS } from './dialler.ts';

const OUTBOUND_PEERS = 10;
/** Most addresses are dead, so several are tried at once for each free slot. */
const DIALS_PER_SLOT = 8;
const MAX_PARALLEL_DIALS = 24;
/** A small burst: Chromium delays new WebSockets by seconds once many are opening at the same moment. */
const DIAL_RATE = { burst: 8, perSecond: 12 };
/** After this many failures in a row the machine is probably offline, and each dial costs more tokens. */
const OFFLINE = { failures: 200, cost: 8 };
const BACKOFF = { firstMs: 2000, unreachableMs: 10 * 60_000, faultyMs: 60 * 60_000 };
/** With every slot taken, one address is still tried this often, which keeps the tried table alive. */
const FEELER_INTERVAL_MS = 2 * 60_000;

/** With no new header or block for this long, our peers may all be holding something back. */
const STALE_MS = { behind: 20_000, atTip: 30 * 60_000 };
/** How long the extra peer that a stale tip brings in has to show that it is better. */
const TRIAL_MS = 20_000;

/** Keeps the outbound slots filled from the address book, each from another network group. */
export class Discovery implements Protocol {
  readonly #backoff: Backoff;
  readonly #dialRate: TokenBucket;
  #subscriptions: Cancel[] = [];
  #failuresInARow = 0;
  #pausedUntil = 0;
  #nextFeelerAt = 0;
  #progressAt = 0;
  #wasStale = false;

  constructor(
    private readonly context: NetContext,
    private readonly book: AddressBook,
    private readonly bans: BanList,
    private readonly dialler: Dialler,
    private readonly isUseful: (services: number) => boolean,
  ) {
    this.#backoff = new Backoff(BACKOFF, context.elapsed);
    this.#dialRate = new TokenBucket(DIAL_RATE, context.elapsed);
  }

  start(): void {
    const { chain, elapsed } = this.context;
    const progress = (): void => void (this.#progressAt = elapsed());
    progress();
    this.#subscriptions = [chain.events.on('headers', progress), chain.events.on('connected', progress)];
    this.#nextFeelerAt = elapsed() + FEELER_INTERVAL_MS;
    this.#fillSlots();
  }

  stop(): void {
    for (const cancel of this.#subscriptions.splice(0)) cancel();
  }

  peerReady(peer: Peer): void {
    if (peer.kind !== 'outbound' || !peer.netAddress) return;
    this.#failuresInARow = 0;
    this.book.markGood(peer.netAddress, peer.version.services);
    if (!this.isUseful(peer.version.services)) peer.drop('it lacks the services that this node needs');
    else if (this.#outbound.length > this.#slots) peer.close('there are enough peers');
  }

  peerGone(peer: Peer, ending: Ending): void {
    if (peer.kind !== 'outbound' || !peer.netAddress) return;
    this.#backoff.record(peer, ending);
    if (ending.cause === 'local') this.#pausedUntil = this.context.elapsed() + LOCAL_RETRY_MS;
    else if (ending.cause === 'refused') this.book.forget(peer.netAddress);
    else if (ending.cause !== 'done' && peer.readyAt === undefined) {
      this.#failuresInARow++;
      // With no peer at all the fault may be our own line's, and an hour offline would ruin the book.
      if (this.#outbound.length > 0) this.book.markFailed(peer.netAddress);
    }
  }

  tick(): void {
    const isStale = this.#isStale && this.#outbound.length >= OUTBOUND_PEERS;
    if (isStale && !this.#wasStale) this.context.log.info('The tip has not moved for a while; trying a fresh peer.');
    this.#wasStale = isStale;
    this.#endTrial();
    this.#fillSlots();
  }

  /** Oldest first. */
  get #outbound(): Peer[] {
    return [...this.context.peers].filter((peer) => peer.kind === 'outbound');
  }

  get #isStale(): boolean {
    const { chain, elapsed } = this.context;
    const isBehind = chain.isInitialSync || chain.headers.compareWork(chain.headers.best, chain.tip) > 0;
    return elapsed() - this.#progressAt >= STALE_MS[isBehind ? 'behind' : 'atTip'];
  }

  get #slots(): number {
    return OUTBOUND_PEERS + Number(this.#isStale);
  }

  /** Gives up the peer that has been of no use for longest. On a tie the newcomer goes: it has proved the least. */
  #endTrial(): void {
    const outbound = this.#outbound;
    if (outbound.length <= OUTBOUND_PEERS) return;
    if (this.context.elapsed() - (outbound.at(-1)?.readyAt ?? 0) < TRIAL_MS) return;
    const worst = outbound.reduce((worst, peer) => ((peer.usefulAt ?? -1) <= (worst.usefulAt ?? -1) ? peer : worst));
    worst.close('it brought nothing new, and its slot is needed');
  }

  #fillSlots(): void {
    const now = this.context.elapsed();
    if (now < this.#pausedUntil) return;
    let wanted = Math.min(MAX_PARALLEL_DIALS, (this.#slots - this.#outbound.length) * DIALS_PER_SLOT);
    if (wanted === 0 && now >= this.#nextFeelerAt) {
      this.#nextFeelerAt = now + FEELER_INTERVAL_MS;
      wanted = 1;
    }
    const dialled = [...this.dialler.connections].filter((peer) => peer.kind !== 'inbound');
    wanted -= dialled.filter((peer) => peer.kind === 'outbound' && peer.readyAt === undefined).length;
    if (wanted <= 0) return;

    const groups = new Set(dialled.map(({ netAddress }) => netAddress && groupOf(netAddress)));
    const isSuitable = ({ address, services }: AddressRecord): boolean =>
      (services === 0 || this.isUseful(services)) &&
      this.#backoff.isDue(formatAddress(address)) &&
      !groups.has(groupOf(address)) &&
      !this.bans.covers(address);
    for (; wanted > 0; wanted--) {
      const address = this.book.select(isSuitable);
      if (!address || !this.#dialRate.take(this.#failuresInARow >= OFFLINE.failures ? OFFLINE.cost : 1)) return;
      groups.add(groupOf(address));
      this.dialler.dial(formatAddress(address), 'outbound');
    }
  }
}
