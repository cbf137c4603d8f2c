// The stored watch list: a record for each item, and one that says how far each has been scanned.
import { readVersioned } from '../store/autosave.ts';
import { checksum } from '../store/checksum.ts';
import type { RecordChange, RecordStore } from '../store/ports.ts';
import type { PendingWrite } from '../store/row-table.ts';
import { keyOf } from '../wire/bytes.ts';
import { HASH_SIZE, type Outpoint, OUTPOINT_SIZE, type Txid } from '../wire/ids.ts';
import { ByteReader } from '../wire/reader.ts';
import { ByteWriter } from '../wire/writer.ts';
import { findBookmark } from '../filters/bookmark.ts';
import type { BlockId, HeaderView } from '../chain/view.ts';
import type { Target } from './pasted.ts';
import { type KnownCoin, type Place, Watched } from './watched.ts';

const STORED = { table: 'watch', what: 'the watch list', format: 1 } as const;
const SCANS_KEY = 'scans';

/** Items that have all been scanned up to the same block. */
export interface Scan {
  at: BlockId;
  readonly items: Set<Watched>;
}

interface StoredItem extends Pick<Watched, 'name' | 'script' | 'outpoint' | 'from' | 'hasOldCoins' | 'awaits'> {
  readonly coins: Uint8Array;
  readonly checksum: number;
}

interface StoredScans {
  readonly scans: readonly { readonly locator: unknown; readonly numbers: Uint32Array }[];
}

const readPlace = (reader: ByteReader): Place => ({ height: reader.uint32(), index: reader.compactSize() });

function readCoin(reader: ByteReader): KnownCoin {
  const coin = { outpoint: reader.bytes(OUTPOINT_SIZE) as Outpoint, value: reader.int64(), ...readPlace(reader) };
  const isCoinbase = reader.uint8() === 1;
  const spentBy = reader.uint8() === 1 ? { txid: reader.bytes(HASH_SIZE) as Txid, ...readPlace(reader) } : undefined;
  return { ...coin, isCoinbase, spentBy };
}

function encode({ name, script, outpoint, from, hasOldCoins, awaits, coins: known }: Watched): StoredItem {
  const writer = new ByteWriter();
  for (const { outpoint, value, height, index, isCoinbase, spentBy } of known.values()) {
    writer.bytes(outpoint).int64(value).uint32(height).compactSize(index);
    writer.uint8(Number(isCoinbase)).uint8(spentBy ? 1 : 0);
    if (spentBy) writer.bytes(spentBy.txid).uint32(spentBy.height).compactSize(spentBy.index);
  }
  const coins = writer.finish();
  return { name, script, outpoint, from, hasOldCoins, awaits, coins, checksum: checksum(coins, from) };
}

/** False, with nothing restored, when the record is damaged. */
function restore(item: Watched, { coins, from = 1, hasOldCoins, awaits, checksum: sum }: Partial<StoredItem>): boolean {
  if (!(coins instanceof Uint8Array) || checksum(coins, from) !== sum) return false;
  Object.assign(item, { from, hasOldCoins, awaits });
  for (const reader = new ByteReader(coins); reader.remaining > 0;) {
    const coin = readCoin(reader);
    item.coins.set(keyOf(coin.outpoint), coin);
  }
  return true;
}

export class Archive {
  #changed = new Set<Watched>();
  #lastNumber = 0;

  constructor(
    private readonly records: RecordStore,
    private readonly headers: HeaderView,
  ) {}

  create(target: Pick<Target, 'name' | 'script' | 'outpoint'>, number = this.#lastNumber + 1): Watched {
    this.#lastNumber = Math.max(this.#lastNumber, number);
    return new Watched(number, target, (item) => void this.#changed.add(item));
  }

  /** An item whose findings are damaged is in no scan. `lost` counts the records that did not even give a name. */
  async load(): Promise<{ items: Watched[]; scans: Scan[]; lost: number }> {
    const { records, headers } = this;
    const stored = (await readVersioned<StoredScans>(records, STORED, SCANS_KEY))?.scans;
    const numbers = (await records.keys(STORED.table)).filter((key) => typeof key === 'number');
    const found = await Promise.all(numbers.map((number) => readVersioned<StoredItem>(records, STORED, number)));
    const intact = new Map<number, Watched>();
    const items = found.flatMap((record, i) => {
      if (typeof record?.name !== 'string') return [];
      const item = this.create({ ...record, name: record.name }, numbers[i]);
      if (restore(item, record)) intact.set(item.number, item);
      return [item];
    });
    const scans = (Array.isArray(stored) ? (stored as StoredScans['scans']) : []).map(({ locator, numbers }) => ({
      at: findBookmark(headers, locator),
      items: new Set([...numbers].flatMap((number) => intact.get(number) ?? [])),
    }));
    return { items, scans, lost: numbers.length - items.length };
  }

  /** A changed item that is in no scan has been removed. */
  takeChanges(scans: readonly Scan[]): PendingWrite {
    const { table, format } = STORED;
    const changed = [...this.#changed];
    this.#changed = new Set();
    const changes = changed.map((item): RecordChange => {
      const isKept = scans.some(({ items }) => items.has(item));
      return { table, key: item.number, value: isKept ? { format, ...encode(item) } : undefined };
    });
    const stored: StoredScans['scans'] = scans.map(({ at, items }) => ({
      locator: this.headers.locator(at),
      numbers: Uint32Array.from(items, (item) => item.number),
    }));
    if (changed.length + scans.length > 0) changes.push({ table, key: SCANS_KEY, value: { format, scans: stored } });
    return { changes, failed: () => changed.forEach((item) => this.#changed.add(item)) };
  }
}
