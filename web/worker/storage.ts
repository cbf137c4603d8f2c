// A node's storage in the browser: one IndexedDB database and one OPFS folder, both of the same name.
import type { FileStore, RecordStore } from '../../core/store/ports.ts';
import { IndexedDbRecords } from './indexeddb-records.ts';
import { OpfsFiles } from './opfs-files.ts';

export interface BrowserStorage {
  readonly records: RecordStore;
  readonly files: FileStore;
  /** Closes the database and every file that is still open. */
  readonly close: () => void;
}

export async function openStorage(name: string): Promise<BrowserStorage> {
  // The database first: if a newer release made it, nothing else is touched.
  const records = await IndexedDbRecords.open(name);
  try {
    const files = await OpfsFiles.open(name);
    return {
      records,
      files,
      close() {
        files.close();
        records.close();
      },
    };
  } catch (error) {
    records.close();
    throw error;
  }
}

export const listStorage = (): Promise<string[]> => IndexedDbRecords.names();

/** The database goes first. If this is cut short, the files that are left are unlisted, and the next start sweeps them. */
export async function deleteStorage(name: string): Promise<void> {
  await IndexedDbRecords.delete(name);
  await OpfsFiles.delete(name);
}
