// Stores that last as long as the process: for the demo peer, and for tests.
import { withRoom } from '../wire/bytes.ts';
import { StorageError } from './errors.ts';
import type { FileStore, RecordChange, RecordKey, RecordStore, StoredFile, Table } from './ports.ts';

function compareKeys(a: RecordKey, b: RecordKey): number {
  if (typeof a !== typeof b) return typeof a === 'number' ? -1 : 1;
  return a < b ? -1 : a > b ? 1 : 0;
}

export class MemoryRecords implements RecordStore {
  readonly #tables = new Map<Table, Map<RecordKey, unknown>>();

  #table(name: Table): Map<RecordKey, unknown> {
    const table = this.#tables.get(name) ?? new Map<RecordKey, unknown>();
    this.#tables.set(name, table);
    return table;
  }

  async get(table: Table, key: RecordKey): Promise<unknown> {
    return structuredClone(this.#table(table).get(key));
  }

  async keys(table: Table): Promise<RecordKey[]> {
    return [...this.#table(table).keys()].sort(compareKeys);
  }

  async write(changes: readonly RecordChange[]): Promise<void> {
    for (const { table, key, value } of structuredClone(changes)) {
      if (value === undefined) this.#table(table).delete(key);
      else this.#table(table).set(key, value);
    }
  }

  async clear(table: Table): Promise<void> {
    this.#tables.delete(table);
  }
}

class MemoryFile implements StoredFile {
  #bytes = new Uint8Array(0);
  size = 0;

  read(target: Uint8Array, offset: number): void {
    if (offset + target.length > this.size) throw new StorageError('damaged', 'A stored file is cut short.');
    target.set(this.#bytes.subarray(offset, offset + target.length));
  }

  append(bytes: Uint8Array): void {
    this.#bytes = withRoom(this.#bytes, this.size + bytes.length);
    this.#bytes.set(bytes, this.size);
    this.size += bytes.length;
  }

  flush(): void {}
  close(): void {}
}

export class MemoryFiles implements FileStore {
  readonly #files = new Map<string, MemoryFile>();

  async list(): Promise<string[]> {
    return [...this.#files.keys()];
  }

  async create(name: string): Promise<StoredFile> {
    const file = new MemoryFile();
    this.#files.set(name, file);
    return file;
  }

  async open(name: string): Promise<StoredFile> {
    const file = this.#files.get(name);
    if (!file) throw new StorageError('damaged', `The stored file ${name} is missing.`);
    return file;
  }

  async remove(name: string): Promise<void> {
    this.#files.delete(name);
  }
}
