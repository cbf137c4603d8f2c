// What the records of the watch list have in common. docs/storage.md lists them.
import { readVersioned } from '../../store/autosave.ts';
import { checksum } from '../../store/checksum.ts';
import type { RecordChange, RecordKey, RecordStore } from '../../store/ports.ts';

export const STORED = { table: 'watch', what: 'the watch list', format: 2 } as const;

/** The key is the seed, so that a record cannot pass for another. */
const sealOf = (key: RecordKey, bytes: Uint8Array): number =>
  checksum(bytes, checksum(new TextEncoder().encode(String(key))));

/** Puts a record of `fields`, or without them deletes it. */
export const versioned = (key: RecordKey, fields: object | undefined): RecordChange => ({
  table: STORED.table,
  key,
  value: fields && { format: STORED.format, ...fields },
});

/** The same for a record of bytes under a checksum, beside which it may have fields that are of use without them. */
export const sealed = (key: RecordKey, bytes: Uint8Array | undefined, fields: object = {}): RecordChange =>
  versioned(key, bytes && { ...fields, bytes, checksum: sealOf(key, bytes) });

export interface Sealed {
  readonly bytes: unknown;
  readonly checksum: unknown;
}

/** Undefined when they are missing or damaged. */
export function unseal(key: RecordKey, record: Partial<Sealed> | undefined): Uint8Array | undefined {
  const bytes = record?.bytes;
  return bytes instanceof Uint8Array && sealOf(key, bytes) === record?.checksum ? bytes : undefined;
}

export const readSealed = async (records: RecordStore, key: RecordKey): Promise<Uint8Array | undefined> =>
  unseal(key, await readVersioned<Sealed>(records, STORED, key));
