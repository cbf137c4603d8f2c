// The presyncs of all peers. What a presync has learnt is true of a chain, whoever sent it, so a peer is offered every
// presync that is further on than its own, and goes on from the furthest that is on its chain. A new leader then
// costs one batch, and not all that the old one had shown.
import type { HeaderView } from '../../chain/view.ts';
import { equalBytes } from '../../wire/bytes.ts';
import type { BlockHeader } from '../../wire/header.ts';
import type { Peer } from '../peer.ts';
import type { Presync } from './presync.ts';

/** Each takes a place in a locator, which holds 101 hashes. */
const MAX_OFFERS = 50;

/** A presync as it stood when a peer was asked for what follows it. */
export interface Offer {
  readonly presync: Presync;
  readonly owner: Peer;
}

/** `overall`: nobody is as far. `own-chain`: those who are as far are on other chains. */
export type Lead = 'overall' | 'own-chain' | 'none';

export class PresyncRace {
  readonly #presyncs = new Map<Peer, Presync>();
  /** The furthest that a peer has left behind. */
  #legacy: Offer | undefined;
  /** Peers in a second pass whose first another made, perhaps on another chain. */
  readonly #borrowers = new WeakSet<Peer>();
  /** Peers for which that has failed. */
  readonly #loners = new WeakSet<Peer>();

  constructor(
    private readonly headers: HeaderView,
    /** Whether the stored headers still lack the minimum chain work. */
    private readonly isNeeded: () => boolean,
  ) {}

  get furthest(): Presync | undefined {
    return this.#standings[0]?.presync;
  }

  of(peer: Peer): Presync | undefined {
    return this.#presyncs.get(peer);
  }

  end(peer: Peer): void {
    this.#presyncs.delete(peer);
  }

  /** The peer has gone through no fault of its own. */
  bequeath(owner: Peer): void {
    const presync = this.of(owner);
    if (presync && presync.progress > (this.#legacy?.presync.progress ?? 0n)) this.#legacy = { presync, owner };
  }

  /** What a peer may go on from, furthest first. Its own presync ends here if stored headers have overtaken it. */
  offersTo(peer: Peer): Offer[] {
    const held = this.of(peer);
    if (held && this.#isOvertaken(held)) this.end(peer);
    const own = this.of(peer);
    const mayBorrow = peer.kind !== 'manual' && !this.#loners.has(peer) && this.isNeeded();
    const others = (mayBorrow ? [...this.#standings, ...(this.#legacy ? [this.#legacy] : [])] : [])
      .filter(({ presync }) => presync.progress > (own?.progress ?? 0n) && !this.#isOvertaken(presync))
      .sort(byProgress)
      .slice(0, MAX_OFFERS);
    return own ? [...others, { presync: own, owner: peer }] : others;
  }

  /** Gives the peer a copy of the offer that its reply follows, if there is one. The offer itself never changes. */
  takeUp(peer: Peer, offers: readonly Offer[], batch: readonly BlockHeader[]): Presync | undefined {
    const offer = offers[indexOfTaken(offers, batch)] as Offer | undefined;
    if (!offer) return undefined;
    if (offer.owner !== peer && offer.presync.isRedownloading) this.#borrowers.add(peer);
    return this.enter(peer, offer.presync.copy());
  }

  enter(peer: Peer, presync: Presync): Presync {
    this.#presyncs.set(peer, presync);
    return presync;
  }

  /** Ends a presync that has failed. Returns whether that may be another's doing; the peer then starts over alone. */
  excuses(peer: Peer): boolean {
    this.end(peer);
    this.#loners.add(peer);
    return this.#borrowers.delete(peer);
  }

  /** Where a peer stands after `batch`. The offers that it passed over are not on its chain. */
  leadOf(peer: Peer, offers: readonly Offer[], batch: readonly BlockHeader[]): Lead {
    const progress = this.of(peer)?.progress ?? 0n;
    const ahead = this.#standings.filter(({ owner, presync }) => owner !== peer && presync.progress >= progress);
    if (ahead.length === 0) return 'overall';
    if (this.#loners.has(peer)) return 'own-chain';
    const taken = indexOfTaken(offers, batch);
    const passedOver = new Set((taken < 0 ? offers : offers.slice(0, taken)).map(({ owner }) => owner));
    return ahead.every(({ owner }) => passedOver.has(owner)) ? 'own-chain' : 'none';
  }

  get #standings(): Offer[] {
    return [...this.#presyncs].map(([owner, presync]) => ({ owner, presync })).sort(byProgress);
  }

  /** Whether all that it has shown is stored. A second pass is kept while it may be needed. */
  #isOvertaken({ lastHash, fork, isRedownloading }: Presync): boolean {
    const known = this.headers.find(lastHash);
    return known !== undefined && known !== fork && (!isRedownloading || !this.isNeeded());
  }
}

const byProgress = (a: Offer, b: Offer): number => Number(b.presync.progress - a.presync.progress);

const indexOfTaken = (offers: readonly Offer[], [first]: readonly BlockHeader[]): number =>
  offers.findIndex(({ presync }) => equalBytes(presync.lastHash, first.previous));
