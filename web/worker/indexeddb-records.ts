import { deleteDB, type IDBPDatabase, openDB, unwrap } from 'idb';
import { type RecordChange, type RecordKey, type RecordStore, type Table, TABLES } from '../../core/store/ports.ts';
import { CLOSED_BY_BROWSER, withStorageErrors } from './storage-errors.ts';

/** Raise it when `TABLES` grows. */
const SCHEMA_VERSION = 1;
const WHAT = "the node's database";

/** The structured clone of a view holds the view's whole buffer, so each partial view is replaced by a copy. */
function trimViews(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (ArrayBuffer.isView(value)) {
    const { buffer, byteOffset, byteLength } = value;
    if (byteLength === buffer.byteLength && buffer instanceof ArrayBuffer) return value;
    const View = value.constructor as new (buffer: ArrayBuffer) => ArrayBufferView;
    return new View(new Uint8Array(buffer, byteOffset, byteLength).slice().buffer);
  }
  if (Array.isArray(value)) return value.map(trimViews);
  if (Object.getPrototypeOf(value) !== Object.prototype) return value;
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, trimViews(field)]));
}

export class IndexedDbRecords implements RecordStore {
  private constructor(private readonly database: IDBPDatabase) {}

  static open(name: string): Promise<IndexedDbRecords> {
    return withStorageErrors(WHAT, async () => {
      const database = await openDB(name, SCHEMA_VERSION, {
        upgrade(old) {
          for (const table of TABLES) if (!old.objectStoreNames.contains(table)) old.createObjectStore(table);
        },
        // Someone is deleting or upgrading it, and would otherwise wait for ever.
        blocking: () => database.close(),
        // No later call could work, and memory no longer matches the disk. Left uncaught, this restarts the worker.
        terminated() {
          throw new Error(CLOSED_BY_BROWSER);
        },
      });
      return new IndexedDbRecords(database);
    });
  }

  /** The databases that the origin has. */
  static names(): Promise<string[]> {
    return withStorageErrors(WHAT, async () => (await indexedDB.databases()).map(({ name = '' }) => name));
  }

  static delete(name: string): Promise<void> {
    return withStorageErrors(WHAT, () => deleteDB(name));
  }

  get(table: Table, key: RecordKey): Promise<unknown> {
    return withStorageErrors(WHAT, () => this.database.get(table, key));
  }

  keys(table: Table): Promise<RecordKey[]> {
    return withStorageErrors(WHAT, async () => (await this.database.getAllKeys(table)) as RecordKey[]);
  }

  write(changes: readonly RecordChange[], durability: 'strict' | 'relaxed' = 'relaxed'): Promise<void> {
    return this.#transact(durability, (transaction) => {
      for (const { table, key, value } of changes) {
        if (value === undefined) transaction.objectStore(table).delete(key);
        else transaction.objectStore(table).put(trimViews(value), key);
      }
    });
  }

  clear(table: Table): Promise<void> {
    return this.#transact('relaxed', (transaction) => transaction.objectStore(table).clear());
  }

  close(): void {
    this.database.close();
  }

  /** Calls `request` before it returns. */
  #transact(durability: IDBTransactionDurability, request: (transaction: IDBTransaction) => void): Promise<void> {
    return withStorageErrors(WHAT, async () => {
      // IndexedDB orders only transactions that share a table, so each one claims them all.
      const transaction = unwrap(this.database).transaction(TABLES, 'readwrite', { durability });
      try {
        request(transaction);
      } catch (error) {
        transaction.abort();
        throw error;
      }
      // Left to commit by itself, it would wait until this busy thread had seen each request succeed.
      transaction.commit();
      await new Promise((resolve, reject) => {
        transaction.oncomplete = resolve;
        transaction.onabort = () => reject(transaction.error ?? new Error('the write was aborted'));
      });
    });
  }
}
