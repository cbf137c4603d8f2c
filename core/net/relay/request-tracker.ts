import { copyBytes, keyOf } from '../../wire/bytes.ts';
import type { InventoryItem } from '../../wire/messages.ts';
import { pick, type Random } from '../random.ts';

export const MAX_ANNOUNCEMENTS = 5000;
export const MAX_IN_FLIGHT = 100;
const REQUEST_TIMEOUT_MS = 60_000;

export interface Offer {
  /** The inventory type to ask with. */
  readonly type: number;
  /** Not to be asked before this, so that a better source has time to turn up. */
  readonly readyAt: number;
  readonly isPreferred: boolean;
}

interface Wanted<Peer> {
  readonly hash: Uint8Array;
  readonly offers: Map<Peer, Offer>;
  request?: { readonly peer: Peer; readonly expiresAt: number };
}

/** Decides whom to ask for each announced transaction: one peer at a time, and the next when that one fails. */
export class RequestTracker<Peer> {
  readonly #wanted = new Map<string, Wanted<Peer>>();
  readonly #counts = new Map<Peer, { offers: number; inFlight: number }>();

  constructor(private readonly random: Random) {}

  announce(peer: Peer, hash: Uint8Array, offer: Offer): void {
    const counts = this.#countsOf(peer);
    const key = keyOf(hash);
    const wanted = this.#wanted.get(key) ?? { hash: copyBytes(hash), offers: new Map<Peer, Offer>() };
    if (counts.offers >= MAX_ANNOUNCEMENTS || wanted.offers.has(peer)) return;
    counts.offers++;
    wanted.offers.set(peer, offer);
    this.#wanted.set(key, wanted);
  }

  isOwedBy(peer: Peer, hash: Uint8Array): boolean {
    return this.#wanted.get(keyOf(hash))?.request?.peer === peer;
  }

  announcersOf(hash: Uint8Array): Peer[] {
    return [...(this.#wanted.get(keyOf(hash))?.offers.keys() ?? [])];
  }

  /** This peer has nothing more to give of it. Others may. */
  withdraw(peer: Peer, hash: Uint8Array): void {
    const wanted = this.#wanted.get(keyOf(hash));
    if (wanted) this.#remove(wanted, peer);
  }

  /** It is no longer wanted from anyone. */
  forget(hash: Uint8Array): void {
    const wanted = this.#wanted.get(keyOf(hash));
    if (wanted) for (const peer of wanted.offers.keys()) this.#remove(wanted, peer);
  }

  forgetPeer(peer: Peer): void {
    for (const wanted of this.#wanted.values()) this.#remove(wanted, peer);
    this.#counts.delete(peer);
  }

  /** What to ask of whom now, in the order announced. */
  plan(now: number): Map<Peer, InventoryItem[]> {
    const requests = new Map<Peer, InventoryItem[]>();
    for (const wanted of this.#wanted.values()) {
      if (wanted.request && now >= wanted.request.expiresAt) this.#remove(wanted, wanted.request.peer);
      const chosen = wanted.request ? undefined : this.#choose(wanted, now);
      if (!chosen) continue;
      const [peer, { type }] = chosen;
      wanted.request = { peer, expiresAt: now + REQUEST_TIMEOUT_MS };
      this.#countsOf(peer).inFlight++;
      requests.set(peer, [...(requests.get(peer) ?? []), { type, hash: wanted.hash }]);
    }
    return requests;
  }

  /** At random, or whoever announces first with many connections could sit on a transaction for as many timeouts. */
  #choose({ offers }: Wanted<Peer>, now: number): [Peer, Offer] | undefined {
    const ready = [...offers].filter(
      ([peer, { readyAt }]) => readyAt <= now && this.#countsOf(peer).inFlight < MAX_IN_FLIGHT,
    );
    const preferred = ready.filter(([, offer]) => offer.isPreferred);
    return ready.length === 0 ? undefined : pick(this.random, preferred.length > 0 ? preferred : ready);
  }

  #remove(wanted: Wanted<Peer>, peer: Peer): void {
    if (!wanted.offers.delete(peer)) return;
    this.#countsOf(peer).offers--;
    if (wanted.request?.peer === peer) {
      this.#countsOf(peer).inFlight--;
      wanted.request = undefined;
    }
    if (wanted.offers.size === 0) this.#wanted.delete(keyOf(wanted.hash));
  }

  #countsOf(peer: Peer): { offers: number; inFlight: number } {
    const counts = this.#counts.get(peer) ?? { offers: 0, inFlight: 0 };
    this.#counts.set(peer, counts);
    return counts;
  }
}
