// The ledger's coins in storage, a few hundred to a record, so that a find rewrites little however many there are.
import { unpack } from '../../mempool/entry.ts';
import type { RecordKey, RecordStore } from '../../store/ports.ts';
import type { PendingWrite } from '../../store/row-table.ts';
import { keyOf } from '../../wire/bytes.ts';
import { HASH_SIZE, type Outpoint, OUTPOINT_SIZE, type Txid } from '../../wire/ids.ts';
import { ByteReader } from '../../wire/reader.ts';
import { ByteWriter } from '../../wire/writer.ts';
import type { KnownCoin, Place } from '../book.ts';
import { readSealed, sealed } from './format.ts';
import type { Ledger } from '../ledger.ts';
import type { ScriptHash } from '../view.ts';

const PREFIX = 'coins/';
const COINS_PER_PAGE = 256;
const Flag = { COINBASE: 1, GONE: 2, SPENT: 4 } as const;

/** A coin as it was stored. */
export interface CoinRow extends Pick<KnownCoin, 'outpoint' | 'value' | 'isCoinbase' | 'isGone'> {
  /** What its book is for. */
  readonly subject: ScriptHash | Outpoint;
  readonly made: Omit<Place, 'txid'>;
  readonly spentBy?: Place;
}

/** A position is stored plus one, and zero stands for none. */
function writePlace(writer: ByteWriter, { height, index = -1 }: Place): void {
  writer.uint32(height).compactSize(index + 1);
}

function readPlace(reader: ByteReader): CoinRow['made'] {
  const [height, index] = [reader.uint32(), reader.compactSize() - 1];
  return { height, index: index < 0 ? undefined : index };
}

function encode(coins: Iterable<KnownCoin>): Uint8Array {
  const writer = new ByteWriter();
  for (const { book, outpoint, value, isCoinbase, isGone, made, spentBy } of coins) {
    writer.uint8((isCoinbase ? Flag.COINBASE : 0) | (isGone ? Flag.GONE : 0) | (spentBy ? Flag.SPENT : 0));
    writePlace(writer.sizedBytes(unpack(book.key)).bytes(outpoint).int64(value), made);
    if (spentBy) writePlace(writer.bytes(spentBy.txid), spentBy);
  }
  return writer.finish();
}

function readRow(reader: ByteReader): CoinRow {
  const flags = reader.uint8();
  return {
    isCoinbase: (flags & Flag.COINBASE) !== 0,
    isGone: (flags & Flag.GONE) !== 0,
    subject: reader.sizedBytes() as ScriptHash | Outpoint,
    outpoint: reader.bytes(OUTPOINT_SIZE) as Outpoint,
    value: reader.int64(),
    made: readPlace(reader),
    spentBy: flags & Flag.SPENT ? { txid: reader.bytes(HASH_SIZE) as Txid, ...readPlace(reader) } : undefined,
  };
}

/** Puts as much of a stored coin in the ledger as is from its top and before. Returns whether that was all of it. */
export function restoreCoin(ledger: Ledger, row: CoinRow, topHeight: number): boolean {
  const { made, spentBy } = row;
  const book = ledger.get(row.subject);
  if (!book || made.height > topHeight) return false;
  const coin = ledger.credit(book, row.outpoint, { ...row, height: made.height });
  coin.made.index ??= made.index;
  coin.isGone = row.isGone;
  if (spentBy && spentBy.height > topHeight) return false;
  if (spentBy) ledger.spend(coin, spentBy.txid, spentBy.height).index ??= spentBy.index;
  return true;
}

export class CoinPages {
  readonly #pages = new Map<number, Set<KnownCoin>>();
  readonly #pageOf = new Map<KnownCoin, number>();
  #changed = new Set<number>();
  /** The page that takes new coins. */
  #open = 0;
  #isLoading = false;

  constructor(
    private readonly records: RecordStore,
    private readonly ledger: Ledger,
  ) {
    ledger.events.on('coin', (coin) => this.#note(coin));
  }

  /** How many records there are once the changes are written. */
  get count(): number {
    return this.#pages.size;
  }

  /** Fills the ledger's books. Resolves to how many records were intact. */
  async load(keys: readonly RecordKey[], topHeight: number): Promise<number> {
    const numbers = keys.map(String).flatMap((key) => (key.startsWith(PREFIX) ? Number(key.slice(PREFIX.length)) : []));
    numbers.sort((a, b) => a - b);
    const pages = await Promise.all(numbers.map((number) => readSealed(this.records, PREFIX + number)));
    this.#isLoading = true;
    for (const [position, bytes] of pages.entries()) {
      this.#open = numbers[position];
      if (!bytes) this.#changed.add(this.#open);
      for (const reader = new ByteReader(bytes ?? new Uint8Array()); reader.remaining > 0;) {
        if (!restoreCoin(this.ledger, readRow(reader), topHeight)) this.#changed.add(this.#open);
      }
    }
    this.#isLoading = false;
    return pages.filter((bytes) => bytes).length;
  }

  takeChanges(): PendingWrite {
    const numbers = [...this.#changed];
    this.#changed = new Set();
    const changes = numbers.map((number) => {
      const page = this.#pages.get(number);
      return sealed(PREFIX + number, page && encode(page));
    });
    return { changes, failed: () => numbers.forEach((number) => this.#changed.add(number)) };
  }

  #note(coin: KnownCoin): void {
    if (!this.#isLoading && this.#pages.get(this.#open)?.size === COINS_PER_PAGE) this.#open++;
    const number = this.#pageOf.get(coin) ?? this.#open;
    const page = this.#pages.get(number) ?? new Set();
    if (coin.book.coins.get(keyOf(coin.outpoint)) === coin) {
      this.#pages.set(number, page.add(coin));
      this.#pageOf.set(coin, number);
    } else {
      page.delete(coin);
      this.#pageOf.delete(coin);
      if (page.size === 0) this.#pages.delete(number);
    }
    if (!this.#isLoading) this.#changed.add(number);
  }
}
