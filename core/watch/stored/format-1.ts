// Reads the watch list of format 1, which held each entry's coins in its record, and no transaction.
import type { BlockId, HeaderView } from '../../chain/view.ts';
import { findBookmark } from '../../filters/bookmark.ts';
import { readVersioned } from '../../store/autosave.ts';
import { checksum } from '../../store/checksum.ts';
import type { RecordStore } from '../../store/ports.ts';
import { HASH_SIZE, type Outpoint, OUTPOINT_SIZE, type Txid } from '../../wire/ids.ts';
import { ByteReader } from '../../wire/reader.ts';
import type { CoinRow } from './coin-pages.ts';
import type { StoredEntry } from './entry-record.ts';
import { STORED } from './format.ts';
import { hashScript } from '../view.ts';

const FORMAT_1 = { ...STORED, format: 1 };

interface OldItem {
  readonly name: string;
  readonly script: Uint8Array | undefined;
  readonly outpoint: Outpoint | undefined;
  /** The first block that was scanned, and the one that was asked for if a snapshot stood in the way. */
  readonly from: number;
  readonly awaits: number | undefined;
  readonly hasOldCoins: boolean;
  readonly coins: Uint8Array;
  readonly checksum: number;
}

interface OldScans {
  readonly scans: readonly { readonly locator: unknown; readonly numbers: Uint32Array }[];
}

export interface Migrated {
  readonly entry: StoredEntry;
  /** Where each of its parts stands. */
  readonly places: readonly BlockId[];
  readonly coins: readonly CoinRow[];
}

function readCoins(bytes: Uint8Array, subject: CoinRow['subject'], from: number): CoinRow[] {
  const rows: CoinRow[] = [];
  for (const reader = new ByteReader(bytes); reader.remaining > 0;) {
    const [outpoint, value] = [reader.bytes(OUTPOINT_SIZE) as Outpoint, reader.int64()];
    const [height, index, isCoinbase] = [reader.uint32(), reader.compactSize(), reader.uint8() === 1];
    const spentBy =
      reader.uint8() === 1
        ? { txid: reader.bytes(HASH_SIZE) as Txid, height: reader.uint32(), index: reader.compactSize() }
        : undefined;
    const made = { height, index: height >= from ? index : undefined };
    rows.push({ subject, outpoint, value, isCoinbase, isGone: false, made, spentBy });
  }
  return rows;
}

/** An entry whose findings are damaged has no tracks. */
function migrate(item: Partial<OldItem> & Pick<OldItem, 'name'>, at: BlockId | undefined, genesis: BlockId): Migrated {
  const { name, script, outpoint, from = 1, awaits, hasOldCoins, coins } = item;
  const subject = outpoint ?? (script && hashScript(script));
  if (!at || !subject || !(coins instanceof Uint8Array) || checksum(coins, from) !== item.checksum) {
    return { entry: { name, script, outpoint }, places: [], coins: [] };
  }
  const scanned = { from, searched: hasOldCoins ? 1 : 0, ends: [1] };
  const waiting = awaits === undefined ? [] : [{ from: Math.max(1, awaits), searched: 0, ends: [1] }];
  return {
    entry: { name, script, outpoint, state: { birthday: { height: awaits ?? from }, tracks: [...waiting, scanned] } },
    places: [...waiting.map(() => genesis), at],
    coins: readCoins(coins, subject, from),
  };
}

/** The entries among `numbers` that are of this format. The transactions are fetched again later, as any missing. */
export async function readFormat1(
  records: RecordStore,
  headers: HeaderView,
  numbers: readonly number[],
): Promise<Map<number, Migrated>> {
  const migrated = new Map<number, Migrated>();
  const items = await Promise.all(numbers.map((number) => readVersioned<OldItem>(records, FORMAT_1, number)));
  if (!items.some((item) => item)) return migrated;
  const stored = (await readVersioned<OldScans>(records, FORMAT_1, 'scans'))?.scans;
  const places = new Map<number, BlockId>();
  for (const scan of Array.isArray(stored) ? (stored as OldScans['scans']) : []) {
    const at = findBookmark(headers, scan.locator);
    for (const number of scan.numbers) places.set(number, at);
  }
  items.forEach((item, i) => {
    if (typeof item?.name !== 'string') return;
    migrated.set(numbers[i], migrate({ ...item, name: item.name }, places.get(numbers[i]), headers.genesis));
  });
  return migrated;
}
