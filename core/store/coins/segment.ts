// A segment is one immutable file of records in key order:
//
//   pages: records, then their checksum (4)
//   index: each page's first prefix (4 each), each page's offset (4 each), the filter
//
// The index stays in memory, so a look-up reads one page, or none.
import { uint32At } from '../../wire/bytes.ts';
import { checksum } from '../checksum.ts';
import { StorageError } from '../errors.ts';
import type { FileStore, StoredFile } from '../ports.ts';
import { KeyFilter } from './filter.ts';
import type { SegmentEntry } from './manifest.ts';
import { type Draft, type Finding, MAX_RECORD_SIZE, Records } from './record.ts';

export const CHECKSUM_SIZE = 4;
/** A page passes its usual size only to hold a single large record. */
export const MAX_PAGE_SIZE = MAX_RECORD_SIZE + CHECKSUM_SIZE;
const SCAN_BYTES = 128 * 1024;

/** Look-ups are synchronous, so all segments can share one buffer. */
const page = new Records(new Uint8Array(MAX_PAGE_SIZE));

const damaged = (file: string): StorageError => new StorageError('damaged', `The coin file ${file} is damaged.`);

export class Segment {
  readonly #fences: Int32Array;
  readonly #offsets: Int32Array;
  readonly #filter: KeyFilter;
  #file: StoredFile | undefined;

  constructor(
    readonly entry: SegmentEntry,
    file: StoredFile,
    index: Int32Array,
  ) {
    this.#file = file;
    this.#fences = index.subarray(0, entry.pages);
    this.#offsets = index.subarray(entry.pages, 2 * entry.pages);
    this.#filter = new KeyFilter(index.subarray(2 * entry.pages));
  }

  /** Reads the index and nothing else. */
  static async open(files: FileStore, entry: SegmentEntry): Promise<Segment> {
    const file = await files.open(entry.file);
    try {
      if (file.size !== entry.fileBytes) throw damaged(entry.file);
      const index = new Uint8Array(entry.fileBytes - entry.indexOffset);
      file.read(index, entry.indexOffset);
      if (checksum(index) !== entry.indexChecksum) throw damaged(entry.file);
      return new Segment(entry, file, new Int32Array(index.buffer));
    } catch (error) {
      file.close();
      throw error;
    }
  }

  get memoryBytes(): number {
    return this.entry.fileBytes - this.entry.indexOffset;
  }

  find(key: Draft): Finding {
    if (!this.#filter.mayHold(key.hash)) return undefined;
    // More than one page is in question only when a page starts with the key's own prefix.
    let high = this.#lastPageBelow(key.prefix + 1);
    let low = this.#fences[high] === key.prefix ? Math.max(0, this.#lastPageBelow(key.prefix)) : high;
    while (low <= high && high >= 0) {
      const middle = (low + high + 1) >>> 1;
      const end = this.#loadPage(middle);
      let at = 0;
      while (at < end && (page.prefix(at) < key.prefix || page.compare(at, key.records, 0) < 0)) at += page.size(at);
      if (at === end) low = middle + 1;
      else if (page.compare(at, key.records, 0) === 0) return page.coin(at);
      else if (at === 0) high = middle - 1;
      else return undefined;
    }
    return undefined;
  }

  /** The records of each page, from the first that may hold `prefix`. Each is valid until the next is asked for. */
  *pagesFrom(prefix: number): Generator<Uint8Array> {
    const buffer = new Uint8Array(Math.min(SCAN_BYTES, this.entry.indexOffset));
    for (let number = Math.max(0, this.#lastPageBelow(prefix)); number < this.entry.pages;) {
      const start = this.#offsetOf(number);
      const length = Math.min(buffer.length, this.entry.indexOffset - start);
      this.#read(buffer.subarray(0, length), start);
      for (; number < this.entry.pages && this.#offsetOf(number + 1) <= start + length; number++) {
        yield this.#checked(buffer, this.#offsetOf(number) - start, number);
      }
    }
  }

  close(): void {
    const file = this.#file;
    this.#file = undefined;
    file?.close();
  }

  /** The last page that starts below `prefix`, or -1. */
  #lastPageBelow(prefix: number): number {
    const fences = this.#fences;
    let low = 0;
    for (let high = fences.length; low < high;) {
      const middle = (low + high) >>> 1;
      if (fences[middle] < prefix) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  #offsetOf(number: number): number {
    return number < this.entry.pages ? this.#offsets[number] : this.entry.indexOffset;
  }

  /** Fills the shared buffer, and returns where the records end. */
  #loadPage(number: number): number {
    const start = this.#offsetOf(number);
    this.#read(page.bytes.subarray(0, this.#offsetOf(number + 1) - start), start);
    return this.#checked(page.bytes, 0, number).length;
  }

  #read(target: Uint8Array, offset: number): void {
    if (!this.#file) throw new StorageError('failed', 'The coin database is closed.');
    this.#file.read(target, offset);
  }

  /** The page's number seeds its checksum, so a good page in the wrong place fails too. */
  #checked(buffer: Uint8Array, at: number, number: number): Uint8Array {
    const end = at + this.#offsetOf(number + 1) - this.#offsetOf(number) - CHECKSUM_SIZE;
    const records = buffer.subarray(at, end);
    if (checksum(records, number) !== uint32At(buffer, end)) throw damaged(this.entry.file);
    return records;
  }
}
