import { StorageError } from '../../core/store/errors.ts';
import type { FileStore, StoredFile } from '../../core/store/ports.ts';
import { ReaderPool } from './reader-pool.ts';
import { CAN_SHARE_FILES, openHandle } from './shared-handles.ts';
import { isDomError, storageFull, toStorageError, withStorageErrors } from './storage-errors.ts';

const LOCK_RETRY_MS = 100;
const LOCK_TRIES = 150;
const FOLDER = "the node's folder";

/** A worker that has just died, in a tab that was reloaded, keeps its files locked for a moment. */
async function onceUnlocked<Result>(action: () => Promise<Result>): Promise<Result> {
  for (let tries = 1; ; tries++) {
    try {
      return await action();
    } catch (error) {
      if (!isDomError(error, 'NoModificationAllowedError') || tries === LOCK_TRIES) throw error;
      await new Promise((resolve) => setTimeout(resolve, LOCK_RETRY_MS));
    }
  }
}

async function removeEntry(folder: FileSystemDirectoryHandle, name: string): Promise<void> {
  try {
    await onceUnlocked(() => folder.removeEntry(name, { recursive: true }));
  } catch (error) {
    if (!isDomError(error, 'NotFoundError')) throw error;
  }
}

class OpfsFile implements StoredFile {
  size = 0;

  constructor(
    private readonly what: string,
    private readonly handle: FileSystemSyncAccessHandle,
    private readonly onClose: () => void,
  ) {}

  read(target: Uint8Array, at: number): void {
    const count = this.#attempt(() => this.handle.read(target, { at }));
    if (count !== target.length) throw new StorageError('damaged', `Part of ${this.what} is missing.`);
  }

  append(bytes: Uint8Array): void {
    const count = this.#attempt(() => this.handle.write(bytes, { at: this.size }));
    if (count !== bytes.length) throw storageFull();
    this.size += count;
  }

  flush(): void {
    this.#attempt(() => this.handle.flush());
  }

  close(): void {
    this.onClose();
    this.handle.close();
  }

  #attempt<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (error) {
      throw toStorageError(error, this.what);
    }
  }
}

/** A folder of the origin's private file system. It works only in a dedicated worker. */
export class OpfsFiles implements FileStore {
  readonly #openFiles = new Set<OpfsFile>();

  readonly readers: ReaderPool | undefined;

  private constructor(
    private readonly folder: FileSystemDirectoryHandle,
    startReader?: () => Worker,
  ) {
    this.readers = CAN_SHARE_FILES ? new ReaderPool(folder.name, startReader) : undefined;
  }

  static open(name: string, startReader?: () => Worker): Promise<OpfsFiles> {
    return withStorageErrors(FOLDER, async () => {
      const root = await navigator.storage.getDirectory();
      return new OpfsFiles(await root.getDirectoryHandle(name, { create: true }), startReader);
    });
  }

  static delete(name: string): Promise<void> {
    return withStorageErrors(FOLDER, async () => removeEntry(await navigator.storage.getDirectory(), name));
  }

  list(): Promise<string[]> {
    return withStorageErrors(FOLDER, async () => {
      const names: string[] = [];
      for await (const name of this.folder.keys()) names.push(name);
      return names;
    });
  }

  create(name: string): Promise<StoredFile> {
    return this.#openFile(name, true);
  }

  open(name: string): Promise<StoredFile> {
    return this.#openFile(name, false);
  }

  remove(name: string): Promise<void> {
    return withStorageErrors(`the file ${name}`, async () => {
      await this.readers?.release(name);
      await removeEntry(this.folder, name);
    });
  }

  close(): void {
    this.readers?.close();
    for (const file of this.#openFiles) file.close();
  }

  #openFile(name: string, create: boolean): Promise<StoredFile> {
    const what = `the file ${name}`;
    return withStorageErrors(what, async () => {
      const entry = await this.folder.getFileHandle(name, { create });
      const handle = await onceUnlocked(() => openHandle(entry));
      const file: OpfsFile = new OpfsFile(what, handle, () => this.#openFiles.delete(file));
      try {
        if (create) handle.truncate(0);
        else file.size = handle.getSize();
      } catch (error) {
        handle.close();
        throw error;
      }
      this.#openFiles.add(file);
      return file;
    });
  }
}
