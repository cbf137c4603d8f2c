// The watcher as a wallet's server sees it.
import type { BlockId } from '../chain/view.ts';
import type { Cancel } from '../clock.ts';
import { Emitter } from '../events.ts';
import { keyOf } from '../wire/bytes.ts';
import type { Txid } from '../wire/ids.ts';
import { type Book, isConfirmed, type Mined, oldestFirst, valueOf } from './book.ts';
import { type FinderParts, TransactionFinder } from './finder.ts';
import type { NewBlocks } from './scan/new-blocks.ts';
import type { PendingPayments } from './pending.ts';
import type { Scans } from './scan/scans.ts';
import type { Standing } from './scan/standing.ts';
import type { Coverage, FoundTransaction, ScriptHash, ScriptState, WalletEvents, WalletView } from './view.ts';
import { slotsOf } from './watched.ts';
import type { Watchlist } from './watchlist.ts';

/** Half of what Sparrow waits for an answer. */
const PATIENCE_MS = 1500;
const BEST_FIRST: readonly Coverage[] = ['whole', 'scanning', 'partial', 'unknown'];
const NOTHING: ScriptState = { mined: [], pending: [], unspent: [], confirmed: 0, unconfirmed: 0 };

export interface WalletParts extends FinderParts {
  readonly list: Watchlist;
  readonly scans: Scans;
  readonly pending: PendingPayments;
  readonly standing: Standing;
  readonly newBlocks: NewBlocks;
  /** Plans the scans for new hashes. */
  update(): void;
}

/** A wallet takes a payment for unspent until it is shown the spend, so one whose spend cannot be shown is held back. */
function minedIn(book: Book): Mined[] {
  const mined = new Set<Mined>();
  for (const { made, spentBy, isGone } of book.coins.values()) {
    if (made.isKept && !isGone && spentBy?.isKept !== false) mined.add(made);
    if (spentBy?.isKept) mined.add(spentBy);
  }
  return [...mined].sort(oldestFirst);
}

export class Wallets implements WalletView {
  readonly events = new Emitter<WalletEvents>();
  readonly #finder: TransactionFinder;
  #touched = new Set<string>();
  #shown: BlockId;
  #announced: BlockId;
  #isAnnouncing = false;
  #isReorganising = false;
  #wait: { readonly over: Promise<void>; readonly end: Cancel } | undefined;
  /** A wait ran out, and the work that caused that is still going on. A wallet that asks one by one would crawl. */
  #isSlow = false;

  constructor(private readonly parts: WalletParts) {
    this.#finder = new TransactionFinder(parts, () => this.tip);
    this.#shown = parts.chain.headers.genesis;
    this.#announced = this.#shown;
  }

  /** It falls only in a reorganisation. Far-off headers count, since Electrum refuses a tip below its checkpoints. */
  get tip(): BlockId {
    const { chain, source, scans, ledger } = this.parts;
    const { headers } = chain;
    const { branch } = scans;
    const reached = [this.#shown, source.tip, ledger.top].map((id) => headers.height(headers.fork(id, branch)));
    const height = Math.max(...reached);
    return (this.#shown = scans.isFarBehind(height) ? branch : headers.ancestor(branch, height));
  }

  get hasAllBlocks(): boolean {
    const { chain, source, scans } = this.parts;
    return source.hasCoins && scans.firstStored <= 1 && !scans.isFarBehind(chain.height);
  }

  follow(hash: ScriptHash): Promise<void> {
    if (this.#isSlow && !this.#isBusy) this.#isSlow = false;
    const { list, newBlocks } = this.parts;
    const wasAskedFor = newBlocks.isAskedFor;
    if (list.remember(hash) || newBlocks.isAskedFor !== wasAskedFor) this.parts.update();
    return this.#isSlow || !this.#isBusy ? Promise.resolve() : (this.#wait ??= this.#startWait()).over;
  }

  protect(isInUse: (key: string) => boolean): void {
    this.parts.list.isInUse = isInUse;
  }

  stateOf(hash: ScriptHash): ScriptState {
    const { ledger, pending } = this.parts;
    const book = ledger.get(hash);
    if (!book) return NOTHING;
    const coins = pending.coinsOf(book).sort((a, b) => oldestFirst(a.made, b.made));
    const unspent = coins.filter((coin) => !coin.spentBy);
    const confirmed = valueOf(coins.filter(({ made }) => isConfirmed(made)));
    const places = coins.flatMap(({ made, spentBy }) => (spentBy ? [made, spentBy] : [made]));
    const txids = new Map(places.filter((place) => !isConfirmed(place)).map(({ txid }) => [keyOf(txid), txid]));
    const mined = minedIn(book);
    if (txids.size > 0) for (const { txid } of mined) txids.delete(keyOf(txid));
    return {
      mined: mined.map(({ txid, height, index = 0 }) => ({ txid, height, index })),
      pending: [...txids.values()].map((txid) => pending.describe(txid)),
      unspent: unspent.map(({ outpoint, value, made }) => ({
        outpoint,
        value,
        height: isConfirmed(made) ? made.height : undefined,
      })),
      confirmed,
      unconfirmed: valueOf(unspent) - confirmed,
    };
  }

  coverageOf(hash: ScriptHash): Coverage {
    const book = this.parts.ledger.get(hash);
    const coverages = (book ? slotsOf(book) : []).map((slot) => this.parts.standing.coverageOf(slot));
    return BEST_FIRST.find((coverage) => coverages.includes(coverage)) ?? 'unknown';
  }

  transaction(txid: Txid, height?: number): Promise<FoundTransaction | undefined> {
    return this.#finder.find(txid, height);
  }

  transactionAt(height: number, index: number): Promise<FoundTransaction | undefined> {
    return this.#finder.findAt(height, index);
  }

  touch(book: Book): void {
    if (!book.outpoint) this.#touched.add(book.key);
    this.announceSoon();
  }

  /** While blocks are being disconnected, their transactions are neither mined nor back in the mempool. */
  noteReorganising(isReorganising: boolean): void {
    this.#isReorganising = isReorganising;
  }

  /** To be called when the tip may have moved, or work may have ended. */
  announceSoon(): void {
    if (this.#isAnnouncing) return;
    this.#isAnnouncing = true;
    void this.parts.clock.breathe().then(() => this.#announce());
  }

  close(): void {
    this.#wait?.end();
  }

  get #isBusy(): boolean {
    const { pending, standing, newBlocks } = this.parts;
    return this.#isReorganising || pending.isRefreshing || standing.isBusy || newBlocks.isBusy;
  }

  #startWait(): { over: Promise<void>; end: Cancel } {
    let release: () => void;
    const over = new Promise<void>((resolve) => (release = resolve));
    const end = (): void => {
      cancel();
      this.#wait = undefined;
      release();
    };
    const cancel = this.parts.clock.after(PATIENCE_MS, () => {
      this.#isSlow = true;
      end();
    });
    return { over, end };
  }

  #announce(): void {
    this.#isAnnouncing = false;
    if (this.#isReorganising) return;
    const { tip } = this;
    if (tip !== this.#announced) this.events.emit('tip', (this.#announced = tip));
    const touched = this.#touched;
    this.#touched = new Set();
    if (touched.size > 0) this.events.emit('changed', touched);
    if (this.#wait && !this.#isBusy) this.#wait.end();
  }
}
