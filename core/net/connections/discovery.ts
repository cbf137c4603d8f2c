import type { Cancel } from '../../clock.ts';
import { type AddressRecord, formatAddress } from '../../wire/net-address.ts';
import type { Ending, Peer } from '../peer.ts';
import type { NetContext, PeerWish, Protocol } from '../protocol.ts';
import type { Switchboard } from '../switchboard.ts';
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

/** Peers that are kept only until they have given their addresses. */
const MAX_ADDRESS_FETCHES = 16;
/** Anyone can claim a service, so a wish for it decides no more than half of the slots. */
const MAX_SOUGHT = OUTBOUND_PEERS / 2;

/** With no new header or block for this long, our peers may all be holding something back. */
const STALE_MS = { behind: 20_000, atTip: 30 * 60_000 };
/** How long the extra peer that a stale tip brings in has to show that it is better. */
const TRIAL_MS = 20_000;

const LACKS_SERVICES = 'it lacks the services that this node needs';

const fulfils = ({ version }: Peer, { services }: PeerWish): boolean => (version.services & services) === services;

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
    private readonly needs: Pick<Switchboard, 'accepts' | 'wishes'>,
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

  /** The services of the peers that a protocol seeks and lacks, or zero. */
  get lackedServices(): number {
    return this.needs.wishes.find((wish) => this.#surplus(wish) < 0)?.services ?? 0;
  }

  /** Before any protocol meets a peer. One that lacks what this node needs may still know of others that have it. */
  vet(peer: Peer): void {
    const { kind, address, netAddress, version } = peer;
    if (kind === 'inbound' || kind === 'manual' || !netAddress) return;
    this.#failuresInARow = 0;
    this.book.markGood(netAddress, version.services);
    if (kind === 'addr-fetch' || this.needs.accepts(version.services)) return;
    const fetches = [...this.dialler.connections].filter((other) => other.kind === 'addr-fetch').length;
    const isShort = this.#outbound.length < this.#slots || this.lackedServices !== 0;
    if (!isShort || fetches >= MAX_ADDRESS_FETCHES) return peer.drop(LACKS_SERVICES);
    this.#backoff.record(peer, { cause: 'fault', message: LACKS_SERVICES });
    peer.kind = 'addr-fetch';
    this.context.log.info(`Peer ${address} is asked only for addresses: ${LACKS_SERVICES}.`);
  }

  peerReady(peer: Peer): void {
    const outbound = this.#outbound;
    if (peer.kind !== 'outbound' || outbound.length <= this.#slots) return;
    const displaced = this.#isSought(peer) ? this.#leastUseful(outbound) : undefined;
    if (displaced) displaced.close('its slot is needed for a peer with other services');
    else peer.close('there are enough peers');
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

  #endTrial(): void {
    const outbound = this.#outbound;
    if (outbound.length <= OUTBOUND_PEERS) return;
    if (this.context.elapsed() - (outbound.at(-1)?.readyAt ?? 0) < TRIAL_MS) return;
    this.#leastUseful(outbound)?.close('it brought nothing new, and its slot is needed');
  }

  /** The one that has been of no use for longest. On a tie it is the newest, which has proved the least. */
  #leastUseful(peers: readonly Peer[]): Peer | undefined {
    const spare = peers.filter((peer) => !this.#isSought(peer));
    return spare.sort((a, b) => (b.usefulAt ?? -1) - (a.usefulAt ?? -1)).at(-1);
  }

  /** How many more peers fulfil a wish than it asks for. */
  #surplus(wish: PeerWish): number {
    const fitting = [...this.context.peers].filter((peer) => peer.kind !== 'inbound' && fulfils(peer, wish));
    return fitting.length - Math.min(wish.count, MAX_SOUGHT);
  }

  #isSought(peer: Peer): boolean {
    return this.needs.wishes.some((wish) => fulfils(peer, wish) && this.#surplus(wish) <= 0);
  }

  #fillSlots(): void {
    const now = this.context.elapsed();
    if (now < this.#pausedUntil) return;
    const { lackedServices } = this;
    const free = Math.max(0, this.#slots - this.#outbound.length);
    const isFeeler = free === 0 && now >= this.#nextFeelerAt;
    if (isFeeler) this.#nextFeelerAt = now + FEELER_INTERVAL_MS;
    let wanted = isFeeler ? 1 : Math.min(MAX_PARALLEL_DIALS, (free || Number(lackedServices !== 0)) * DIALS_PER_SLOT);
    const dialled = [...this.dialler.connections].filter((peer) => peer.kind !== 'inbound');
    wanted -= dialled.filter((peer) => peer.kind === 'outbound' && peer.readyAt === undefined).length;
    if (wanted <= 0) return;

    const groups = new Set(dialled.map(({ netAddress }) => netAddress && groupOf(netAddress)));
    const isSuitable = ({ address, services }: AddressRecord): boolean =>
      (services === 0 || this.needs.accepts(services)) &&
      this.#backoff.isDue(formatAddress(address)) &&
      !groups.has(groupOf(address)) &&
      !this.bans.covers(address);
    for (; wanted > 0; wanted--) {
      // Free slots get every other dial, or dead addresses that claim the lacked services could keep them empty.
      const isForWish = lackedServices !== 0 && !isFeeler && (free === 0 || this.context.random() < 0.5);
      const address = this.book.select(isSuitable, isForWish ? lackedServices : 0);
      if (!address || !this.#dialRate.take(this.#failuresInARow >= OFFLINE.failures ? OFFLINE.cost : 1)) return;
      groups.add(groupOf(address));
      this.dialler.dial(formatAddress(address), 'outbound');
    }
  }
}
