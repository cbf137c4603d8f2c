import { checksum } from './checksum.ts';
import { StorageError } from './errors.ts';
import type { RecordChange, RecordStore } from './ports.ts';

const PAGE_BITS = 10;
const ROWS_PER_PAGE = 1 << PAGE_BITS;
/** Records asked for at once while loading. */
const READ_AHEAD = 32;

interface StoredPage {
  readonly bytes: Uint8Array;
  /** Seeded with the page's number, so a good page in the wrong place fails too. */
  readonly checksum: number;
}

/** Changes that have been handed out for writing, and how to take them back if that fails. */
export interface PendingWrite {
  readonly changes: readonly RecordChange[];
  failed(): void;
  succeeded?(): void;
}

/**
 * Fixed-width rows of 32-bit words, in pages that are stored exactly as they lie in memory, so that opening a million
 * rows parses nothing. A page takes no memory until something is written to it; until then it reads as zeros.
 */
export class RowTable {
  readonly #words: Uint32Array[] = [];
  readonly #bytes: Uint8Array[] = [];
  readonly #blank: Uint32Array;
  #dirty = new Set<number>();

  constructor(
    private readonly name: string,
    private readonly rowWords: number,
  ) {
    this.#blank = new Uint32Array(ROWS_PER_PAGE * rowWords);
  }

  /** The pages that exist, which is what `load` needs to be told. */
  get pages(): number[] {
    return this.#words.flatMap((_, page) => [page]);
  }

  get byteLength(): number {
    return this.pages.length * this.#blank.byteLength;
  }

  get isDirty(): boolean {
    return this.#dirty.size > 0;
  }

  get(row: number, field: number): number {
    return (this.#words[row >>> PAGE_BITS] ?? this.#blank)[this.#at(row, field)];
  }

  set(row: number, field: number, value: number): void {
    if (this.get(row, field) !== value >>> 0) this.#words[this.#touch(row)][this.#at(row, field)] = value;
  }

  /** A copy of `length` bytes from `field` on. */
  getBytes(row: number, field: number, length: number): Uint8Array {
    const at = this.#at(row, field) * 4;
    return this.#bytes[row >>> PAGE_BITS].slice(at, at + length);
  }

  setBytes(row: number, field: number, bytes: Uint8Array): void {
    this.#bytes[this.#touch(row)].set(bytes, this.#at(row, field) * 4);
  }

  async load(records: RecordStore, pages: readonly number[]): Promise<void> {
    const loadPage = async (page: number): Promise<void> => {
      const stored = (await records.get('headers', this.#key(page))) as Partial<StoredPage> | undefined;
      const bytes = stored?.bytes;
      if (
        !(bytes instanceof Uint8Array) ||
        bytes.length !== this.#blank.byteLength ||
        checksum(bytes, page) !== stored?.checksum
      ) {
        throw new StorageError('damaged', `Page ${page} of the header index is ${stored ? 'damaged' : 'missing'}.`);
      }
      this.#adopt(page, bytes.byteOffset === 0 ? bytes : bytes.slice());
    };
    for (let at = 0; at < pages.length; at += READ_AHEAD)
      await Promise.all(pages.slice(at, at + READ_AHEAD).map(loadPage));
  }

  /** The pages changed since the last call. They are live, so they must go to the store before anything else runs. */
  takeChanges(): PendingWrite {
    const pages = [...this.#dirty];
    this.#dirty = new Set();
    return {
      changes: pages.map((page) => {
        const bytes = this.#bytes[page];
        return {
          table: 'headers',
          key: this.#key(page),
          value: { bytes, checksum: checksum(bytes, page) } satisfies StoredPage,
        };
      }),
      failed: () => pages.forEach((page) => this.#dirty.add(page)),
    };
  }

  #at(row: number, field: number): number {
    return (row & (ROWS_PER_PAGE - 1)) * this.rowWords + field;
  }

  #key(page: number): string {
    return `${this.name}/${page}`;
  }

  #adopt(page: number, bytes: Uint8Array): void {
    this.#bytes[page] = bytes;
    this.#words[page] = new Uint32Array(bytes.buffer, 0, this.#blank.length);
  }

  #touch(row: number): number {
    const page = row >>> PAGE_BITS;
    if (!this.#words[page]) this.#adopt(page, new Uint8Array(this.#blank.byteLength));
    this.#dirty.add(page);
    return page;
  }
}
