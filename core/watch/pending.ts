import type { Cancel, Clock } from '../clock.ts';
import type { EventSource } from '../events.ts';
import { keyOf } from '../wire/bytes.ts';
import type { Outpoint, Txid } from '../wire/ids.ts';
import type { Transaction } from '../wire/transaction.ts';
import type { KnownCoin, Watched } from './watched.ts';
import type { Watchlist } from './watchlist.ts';

/** The height of what is in the mempool. It sorts after every block. */
export const UNCONFIRMED = 2 ** 31;
const ENTRIES_PER_BREATH = 500;

interface PoolEntry {
  readonly txid: Txid;
  readonly sequence: number;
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

/** What the mempool pays to watched items. Its spends need no index: the pool knows the spender of any coin. */
export class PendingPayments {
  readonly #payees = new Map<PoolEntry, Set<Watched>>();
  readonly #coins = new WeakMap<Watched, Map<PoolEntry, KnownCoin[]>>();
  readonly #cancels: readonly Cancel[];

  constructor(
    private readonly list: Watchlist,
    private readonly pool: PendingSource,
    private readonly clock: Clock,
  ) {
    this.#cancels = [
      pool.events.on('added', ({ entry, tx }) => list.size > 0 && this.#note(entry, tx)),
      pool.events.on('removed', ({ entry }) => this.#forget(entry)),
    ];
  }

  close(): void {
    for (const cancel of this.#cancels) cancel();
  }

  /** Looks through the whole pool, for items that are new. */
  async refresh(): Promise<void> {
    for (const [index, entry] of [...this.pool.entries()].entries()) {
      if (index % ENTRIES_PER_BREATH === ENTRIES_PER_BREATH - 1) await this.clock.breathe();
      if (this.pool.get(entry.txid) === entry) this.#note(entry, entry.decode());
    }
  }

  /** The item's unspent coins and those that the mempool pays it, each with its spend in the mempool, if any. */
  coinsOf(item: Watched): KnownCoin[] {
    const paid = [...(this.#coins.get(item)?.values() ?? [])].flat();
    return [...item.unspent, ...paid.filter(({ outpoint }) => !item.coins.has(keyOf(outpoint)))].map((coin) => {
      const spender = this.pool.spenderOf(coin.outpoint);
      return spender
        ? { ...coin, spentBy: { txid: spender.txid, height: UNCONFIRMED, index: spender.sequence } }
        : coin;
    });
  }

  #note(entry: PoolEntry, tx: Transaction): void {
    this.#forget(entry);
    this.list.forPayments(tx, entry.txid, (item, outpoint, { value }) => {
      const byEntry = this.#coins.get(item) ?? new Map<PoolEntry, KnownCoin[]>();
      const coins = byEntry.get(entry) ?? [];
      coins.push({ outpoint, value, height: UNCONFIRMED, index: entry.sequence, isCoinbase: false });
      this.#coins.set(item, byEntry.set(entry, coins));
      this.#payees.set(entry, (this.#payees.get(entry) ?? new Set<Watched>()).add(item));
    });
  }

  #forget(entry: PoolEntry): void {
    for (const item of this.#payees.get(entry) ?? []) this.#coins.get(item)?.delete(entry);
    this.#payees.delete(entry);
  }
}
