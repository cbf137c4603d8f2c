// The entries, and the scripts that they put in the ledger.
import type { Clock } from '../clock.ts';
import { Emitter } from '../events.ts';
import type { Book } from './book.ts';
import { Branches, type DerivedScript } from './branches.ts';
import type { Ledger } from './ledger.ts';
import type { Target } from './target.ts';
import { hashScript, MAX_LOOSE_HASHES, type ScriptHash } from './view.ts';
import { type Slot, slotsOf, Watched } from './watched.ts';

export interface WatchlistEvents {
  /** Something of it has to be saved, or its record deleted. */
  changed: Watched;
  /** It has other scripts than before. */
  scripts: Watched;
  /** An account's addresses have been derived. */
  grown: Watched;
  failed: unknown;
}

export class Watchlist {
  readonly events = new Emitter<WatchlistEvents>();
  /** Its slots are in the order in which they were last asked about. It is not among `items`. */
  readonly loose = new Watched({ number: 0, name: '', kind: 'hashes' }, () => {});
  /** Whether a wallet follows the script hash with this key. */
  isInUse: (key: string) => boolean = () => false;
  /** When a wallet last asked about a script hash that no entry covers, or was seen to follow one. */
  askedAtMs = 0;
  readonly #byName = new Map<string, Watched>();
  readonly #growing = new Map<Watched, Promise<void>>();
  #lastNumber = 0;
  #isClosed = false;

  constructor(
    private readonly ledger: Ledger,
    private readonly clock: Clock,
  ) {}

  get size(): number {
    return this.#byName.size;
  }

  /** Oldest first. */
  get items(): Watched[] {
    return [...this.#byName.values()];
  }

  /** The accounts whose addresses are being derived, each until its promise resolves. */
  get growing(): ReadonlyMap<Watched, Promise<void>> {
    return this.#growing;
  }

  get(name: string): Watched | undefined {
    return this.#byName.get(name);
  }

  has(item: Watched): boolean {
    return item === this.loose || this.get(item.name) === item;
  }

  /** An account has no scripts until it has grown. */
  add({ name, script, outpoint, branches }: Target, number = this.#lastNumber + 1): Watched {
    this.#lastNumber = Math.max(this.#lastNumber, number);
    const kind = branches ? 'account' : outpoint ? 'outpoint' : 'address';
    const identity = { number, name, kind, outpoint, branches: branches && new Branches(branches) } as const;
    const item = new Watched(identity, (account) => this.grow(account));
    this.#byName.set(name, item);
    if (outpoint) item.addSlot(this.ledger.open(outpoint, script ?? this.ledger.coinAt(outpoint)?.book.script));
    else if (script) item.addSlot(this.ledger.open(hashScript(script), script));
    return item;
  }

  addDerived(item: Watched, scripts: readonly DerivedScript[]): void {
    for (const { script, ...derivation } of scripts) {
      item.branches?.noteDerived(derivation);
      item.addSlot(this.ledger.open(hashScript(script), script), derivation);
    }
  }

  remove(item: Watched): void {
    this.#byName.delete(item.name);
    for (const slot of item.slots) {
      // A connected wallet will not ask again, and still expects to be told.
      if (slot.book.claims.length === 1 && this.isInUse(slot.book.key)) this.#addLoose(() => slot.book);
      this.#release(slot);
    }
    this.#scriptsChanged(item);
  }

  /** Watches a script hash that a wallet asks about, if nothing does yet. Returns whether it was added. */
  remember(hash: ScriptHash): boolean {
    const book = this.ledger.get(hash);
    if (!book?.script) this.askedAtMs = this.clock.now();
    if (!book) return this.#addLoose(() => this.ledger.open(hash, undefined));
    const slot = slotsOf(book).find(({ item }) => item === this.loose);
    if (slot) this.#renew(slot);
    return false;
  }

  /** Derives an account's addresses up to its gap, in the background. */
  grow(item: Watched): void {
    const { branches } = item;
    if (branches?.isShort && !this.#growing.has(item)) this.#growing.set(item, this.#derive(item, branches));
  }

  close(): void {
    this.#isClosed = true;
  }

  async #derive(item: Watched, branches: Branches): Promise<void> {
    const isWanted = (): boolean => !this.#isClosed && this.has(item);
    // This may be called in the middle of a block, whose other payments can move the edge further.
    await this.clock.breathe();
    try {
      while (isWanted() && branches.isShort) {
        const scripts = await branches.deriveMore(this.clock, isWanted);
        if (!isWanted()) break;
        this.addDerived(item, scripts);
        this.#scriptsChanged(item);
      }
    } catch (error) {
      this.events.emit('failed', error);
    }
    this.#growing.delete(item);
    this.events.emit('grown', item);
  }

  #scriptsChanged(item: Watched): void {
    this.events.emit('changed', item);
    this.events.emit('scripts', item);
  }

  #renew(slot: Slot): void {
    this.loose.slots.delete(slot);
    this.loose.slots.add(slot);
  }

  #addLoose(open: () => Book): boolean {
    const { slots } = this.loose;
    for (let left = slots.size; slots.size >= MAX_LOOSE_HASHES; left--) {
      if (left === 0) return false;
      const [oldest] = slots;
      if (oldest.book.claims.length === 1 && this.isInUse(oldest.book.key)) this.#renew(oldest);
      else this.#release(oldest);
    }
    this.loose.addSlot(open());
    this.#scriptsChanged(this.loose);
    return true;
  }

  #release(slot: Slot): void {
    const { book } = slot;
    slot.item.removeSlot(slot);
    if (book.claims.length === 0) return this.ledger.close(book);
    const others = slotsOf(book);
    if (others.every(({ item }) => item === this.loose)) this.ledger.forgetScript(book);
    // A scan that was cut short may have found a coin and not its spend, which the others will not look for.
    const orphans = book.unspent.filter(({ made }) => !others.some((other) => other.takes(made.height, true)));
    for (const coin of orphans) this.ledger.drop(coin);
    for (const { item } of orphans.length > 0 ? others : []) {
      for (const track of item.tracks) track.searched = 0;
      this.events.emit('changed', item);
    }
  }
}
