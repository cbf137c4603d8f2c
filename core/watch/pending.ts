import type { Cancel, Clock } from '../clock.ts';
import type { EventSource } from '../events.ts';
import { equalBytes, keyOf } from '../wire/bytes.ts';
import { makeOutpoint, type Outpoint, outpointTxid, type Txid } from '../wire/ids.ts';
import type { Transaction } from '../wire/transaction.ts';
import { type Book, type Holding, type Place, UNCONFIRMED } from './book.ts';
import type { Ledger } from './ledger.ts';
import type { PendingEntry } from './view.ts';

const ENTRIES_PER_BREATH = 500;

interface PoolEntry {
  readonly txid: Txid;
  readonly sequence: number;
  /** Not known of a transaction that was sent without the coins to check it. */
  readonly fee?: number;
  decode(): Transaction;
}

/** What is needed of the mempool. */
export interface PendingSource {
  readonly events: EventSource<{
    added: { readonly entry: PoolEntry; readonly tx: Transaction };
    removed: { readonly entry: PoolEntry };
  }>;
  entries(): Iterable<PoolEntry>;
  get(txid: Txid): PoolEntry | undefined;
  spenderOf(outpoint: Outpoint): PoolEntry | undefined;
}

const placeOf = ({ txid, sequence }: PoolEntry): Place => ({ txid, height: UNCONFIRMED, index: sequence });

/** What the mempool pays to watched scripts. Its spends need no index: the pool knows the spender of any coin. */
export class PendingPayments {
  /** The coins that each transaction makes, by `keyOf` its txid. */
  readonly #made = new Map<string, readonly Holding[]>();
  readonly #paid = new WeakMap<Book, Set<Holding>>();
  readonly #cancels: readonly Cancel[];
  #refreshing: Promise<void> | undefined;
  #isStale = false;

  /** `onChange` is told of each book whose unconfirmed transactions may have changed. */
  constructor(
    private readonly ledger: Ledger,
    private readonly pool: PendingSource,
    private readonly clock: Clock,
    private readonly onChange: (book: Book) => void,
  ) {
    this.#cancels = [
      pool.events.on('added', ({ entry, tx }) => {
        if (ledger.isEmpty) return;
        this.#note(entry, tx);
        this.#touchFamily(entry.txid, tx);
      }),
      pool.events.on('removed', ({ entry }) => {
        if (!ledger.isEmpty) this.#touchFamily(entry.txid, entry.decode());
        this.#forget(entry.txid);
      }),
      ledger.events.on('coin', ({ outpoint, spentBy }) => {
        const spender = pool.spenderOf(outpoint);
        if (spender && !(spentBy && equalBytes(spentBy.txid, spender.txid))) this.#touchLine(spender);
      }),
    ];
  }

  get isRefreshing(): boolean {
    return this.#refreshing !== undefined;
  }

  close(): void {
    for (const cancel of this.#cancels) cancel();
  }

  /** Looks through the whole pool, for scripts that are new. All that come during one look share the next. */
  refresh(): Promise<void> {
    this.#isStale = true;
    return (this.#refreshing ??= this.#lookThrough());
  }

  /** The book's unspent coins and those that the mempool pays it, each with its spend in the mempool, if any. */
  coinsOf(book: Book): Holding[] {
    const verdicts = new Map<string, boolean>();
    const paid = [...(this.#paid.get(book) ?? [])].filter(
      ({ outpoint, made }) => !book.coins.has(keyOf(outpoint)) && !this.#isOvertaken(made.txid, verdicts),
    );
    return [...book.unspent, ...paid].map((coin) => {
      const spender = this.pool.spenderOf(coin.outpoint);
      return spender && !this.#isOvertaken(spender.txid, verdicts) ? { ...coin, spentBy: placeOf(spender) } : coin;
    });
  }

  describe(txid: Txid): PendingEntry {
    const entry = this.pool.get(txid);
    const tx = entry?.decode();
    const parents = tx?.inputs.map(({ outpoint }) => outpointTxid(outpoint)) ?? [];
    const hasUnconfirmedParents = parents.some((parent) => this.pool.get(parent) && !this.ledger.mined(parent));
    return { txid, fee: entry?.fee ?? (tx ? this.#feeOf(tx) : 0), hasUnconfirmedParents };
  }

  /**
   * Whether a block has another spend of a watched coin that it, or an ancestor, spends. The pool learns that from
   * validation, which can be days behind a scan. `verdicts` holds those that are known.
   */
  #isOvertaken(txid: Txid, verdicts: Map<string, boolean>): boolean {
    const isLost = ({ outpoint }: { readonly outpoint: Outpoint }): boolean => {
      const spentBy = this.ledger.coinAt(outpoint)?.spentBy;
      return spentBy ? !equalBytes(spentBy.txid, txid) : this.#isOvertaken(outpointTxid(outpoint), verdicts);
    };
    const verdict = verdicts.get(keyOf(txid)) ?? this.pool.get(txid)?.decode().inputs.some(isLost) ?? false;
    verdicts.set(keyOf(txid), verdict);
    return verdict;
  }

  /** Zero unless every input is watched. */
  #feeOf(tx: Transaction): number {
    let fee = -tx.outputs.reduce((sum, { value }) => sum + value, 0);
    for (const { outpoint } of tx.inputs) fee += this.#coinsAt(outpoint).at(0)?.value ?? -Infinity;
    return Math.max(0, fee);
  }

  /** The coin as each book has it that does. */
  #coinsAt(outpoint: Outpoint): Holding[] {
    const key = keyOf(outpoint);
    const mined = this.ledger.holdersOf(outpoint).flatMap((book) => book.coins.get(key) ?? []);
    const pending = this.#made.get(keyOf(outpointTxid(outpoint)))?.filter((coin) => keyOf(coin.outpoint) === key);
    return [...mined, ...(pending ?? [])];
  }

  async #lookThrough(): Promise<void> {
    while (this.#isStale) {
      await this.clock.breathe();
      this.#isStale = false;
      for (const [index, { txid }] of [...this.pool.entries()].entries()) {
        if (index % ENTRIES_PER_BREATH === ENTRIES_PER_BREATH - 1) await this.clock.breathe();
        const entry = this.pool.get(txid);
        if (entry) this.#note(entry, entry.decode());
      }
    }
    this.#refreshing = undefined;
  }

  #note(entry: PoolEntry, tx: Transaction): void {
    const before = new Set(this.#forget(entry.txid).map(({ book }) => book));
    const coins: Holding[] = [];
    this.ledger.forPayments(tx, entry.txid, (book, outpoint, { value }) => {
      const coin = { book, outpoint, value, isCoinbase: false, made: placeOf(entry) };
      coins.push(coin);
      this.#paid.set(book, (this.#paid.get(book) ?? new Set<Holding>()).add(coin));
      for (const claim of book.claims) claim.note();
      if (!before.has(book)) this.onChange(book);
    });
    if (coins.length > 0) this.#made.set(keyOf(entry.txid), coins);
  }

  #forget(txid: Txid): readonly Holding[] {
    const coins = this.#made.get(keyOf(txid)) ?? [];
    for (const coin of coins) this.#paid.get(coin.book)?.delete(coin);
    this.#made.delete(keyOf(txid));
    return coins;
  }

  /** Its children too: wallets are told whether a transaction's parents are confirmed. */
  #touchFamily(txid: Txid, tx: Transaction): void {
    this.#touch(txid, tx);
    for (const child of new Set(this.#childrenOf(txid, tx))) this.#touch(child.txid, child.decode());
  }

  /** It and all that descend from it. */
  #touchLine(first: PoolEntry): void {
    const line = new Set([first]);
    for (const entry of line) {
      const tx = entry.decode();
      this.#touch(entry.txid, tx);
      for (const child of this.#childrenOf(entry.txid, tx)) line.add(child);
    }
  }

  #childrenOf(txid: Txid, tx: Transaction): PoolEntry[] {
    return tx.outputs.flatMap((_, index) => this.pool.spenderOf(makeOutpoint(txid, index)) ?? []);
  }

  #touch(txid: Txid, tx: Transaction): void {
    const spent = tx.inputs.flatMap(({ outpoint }) => this.#coinsAt(outpoint));
    for (const { book } of [...spent, ...(this.#made.get(keyOf(txid)) ?? [])]) this.onChange(book);
  }
}
