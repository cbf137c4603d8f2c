// Memory stores that can fail, or stop for good, at a chosen call.
import { StorageError } from '../../core/store/errors.ts';
import { MemoryFiles, MemoryRecords } from '../../core/store/memory.ts';

export class FaultyStorage {
  /** What is really stored: the next run opens these. */
  disk = { records: new MemoryRecords(), files: new MemoryFiles() };
  calls = 0;
  isFull = false;
  #unflushed = new Set();

  /** Call number `failAt` fails. With `kill`, so does every later one, and files that were not flushed are lost. */
  constructor(
    public failAt = Infinity,
    public kill = false,
  ) {}

  get isDead() {
    return this.kill && this.calls > this.failAt;
  }

  #count(writes) {
    const isHit = this.calls++ === this.failAt;
    if (isHit && this.kill) for (const name of this.#unflushed) void this.disk.files.create(name);
    if (this.isDead) throw new StorageError('failed', 'The tab is dead.');
    if (writes && (isHit || this.isFull)) throw new StorageError('full', 'The disk is full.');
    if (isHit) throw new StorageError('failed', 'The disk did not answer.');
  }

  #guard(target, method, writes = false) {
    return async (...args) => {
      this.#count(writes);
      return this.disk[target][method](...args);
    };
  }

  #file(name, file) {
    const guarded =
      (writes, action) =>
      (...args) => (this.#count(writes), action(...args));
    return {
      get size() {
        return file.size;
      },
      read: guarded(false, (target, offset) => file.read(target, offset)),
      append: guarded(true, (bytes) => (this.#unflushed.add(name), file.append(bytes))),
      flush: guarded(true, () => this.#unflushed.delete(name)),
      close: () => file.close(),
    };
  }

  records = {
    get: this.#guard('records', 'get'),
    keys: this.#guard('records', 'keys'),
    write: this.#guard('records', 'write', true),
    clear: this.#guard('records', 'clear'),
  };

  files = {
    list: this.#guard('files', 'list'),
    remove: this.#guard('files', 'remove'),
    create: async (name) => this.#file(name, await this.#guard('files', 'create', true)(name)),
    open: async (name) => this.#file(name, await this.#guard('files', 'open')(name)),
  };
}
