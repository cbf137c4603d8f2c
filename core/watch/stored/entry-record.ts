// The two records of an entry: what it is and how it is scanned, and the scripts of an account or the bare hashes.
import { unpack } from '../../mempool/entry.ts';
import { readVersioned } from '../../store/autosave.ts';
import type { RecordChange, RecordStore } from '../../store/ports.ts';
import { HASH_SIZE, type Outpoint } from '../../wire/ids.ts';
import { ByteReader } from '../../wire/reader.ts';
import { ByteWriter } from '../../wire/writer.ts';
import type { DerivedScript } from '../branches.ts';
import { readSealed, type Sealed, sealed, STORED, unseal } from './format.ts';
import type { Birthday } from '../target.ts';
import type { ScriptHash } from '../view.ts';
import type { Watched } from '../watched.ts';

interface StoredTrack {
  readonly from: number;
  readonly searched: number;
  /** The `end` of each part. */
  readonly ends: readonly number[];
}

export interface StoredEntry {
  readonly name: string;
  readonly script?: Uint8Array;
  readonly outpoint?: Outpoint;
  /** Undefined when it is damaged. */
  readonly state?: {
    readonly label?: string;
    readonly gap?: number;
    readonly birthday: Birthday;
    /** The main track, and the stopgap if there is one. */
    readonly tracks: readonly StoredTrack[];
  };
}

const scriptsKey = (number: number): string => `scripts/${number}`;

export function entryChange(item: Watched, exists: boolean): RecordChange {
  const { number, name, script, outpoint, label, birthday, branches } = item;
  const tracks = item.tracks.map(({ from, searched, parts }) => ({
    from,
    searched,
    ends: parts.map(({ end }) => end),
  }));
  const state: StoredEntry['state'] = { label, gap: branches?.gap, birthday, tracks };
  const bytes = exists ? new TextEncoder().encode(JSON.stringify(state)) : undefined;
  return sealed(number, bytes, { name, script, outpoint });
}

/** Undefined when not even its name can be read. */
export async function readEntry(records: RecordStore, number: number): Promise<StoredEntry | undefined> {
  const record = await readVersioned<StoredEntry & Sealed>(records, STORED, number);
  if (typeof record?.name !== 'string') return undefined;
  const bytes = unseal(number, record);
  const state = bytes && (JSON.parse(new TextDecoder().decode(bytes)) as StoredEntry['state']);
  return { name: record.name, script: record.script, outpoint: record.outpoint, state };
}

/** An account's scripts are stored because deriving them again would take seconds. */
export function scriptsChange(item: Watched, exists: boolean): RecordChange {
  const writer = new ByteWriter();
  for (const { serial, book, derivation } of item.slots) {
    if (derivation && book.script)
      writer.compactSize(derivation.branch).uint32(derivation.index).sizedBytes(book.script);
    else writer.uint32(serial).bytes(unpack(book.key));
  }
  return sealed(scriptsKey(item.number), exists ? writer.finish() : undefined);
}

async function readRows<Row>(records: RecordStore, number: number, read: (reader: ByteReader) => Row): Promise<Row[]> {
  const reader = new ByteReader((await readSealed(records, scriptsKey(number))) ?? new Uint8Array());
  const rows: Row[] = [];
  while (reader.remaining > 0) rows.push(read(reader));
  return rows;
}

/** In the order of their serial numbers; none if the record is damaged. */
export const readDerived = (records: RecordStore, number: number): Promise<DerivedScript[]> =>
  readRows(records, number, (reader) => ({
    branch: reader.compactSize(),
    index: reader.uint32(),
    script: reader.sizedBytes(),
  }));

export const readHashes = (records: RecordStore, number: number): Promise<{ serial: number; hash: ScriptHash }[]> =>
  readRows(records, number, (reader) => ({ serial: reader.uint32(), hash: reader.bytes(HASH_SIZE) as ScriptHash }));
