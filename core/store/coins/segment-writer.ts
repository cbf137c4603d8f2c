import { setUint32, withRoom } from '../../wire/bytes.ts';
import { checksum } from '../checksum.ts';
import type { StoredFile } from '../ports.ts';
import { KeyFilter } from './filter.ts';
import { CHECKSUM_SIZE, MAX_PAGE_SIZE } from './page.ts';
import { Records, TOMBSTONE_SIZE } from './record.ts';
import { Segment } from './segment.ts';

const PAGE_SIZE = 4096;
const APPEND_BYTES = 256 * 1024;
/** Flushing a file blocks the thread, so little is left to flush at any one time. */
const FLUSH_BYTES = 8 * 2 ** 20;

export interface SegmentPlan {
  readonly name: string;
  readonly salt: number;
  /** The size at which the segment is full. */
  readonly limit: number;
  /** For each key. */
  readonly filterBits: number;
}

/** Writes one segment, from records that come in key order. */
export class SegmentWriter {
  readonly #buffer = new Records(new Uint8Array(APPEND_BYTES + 2 * MAX_PAGE_SIZE));
  #length = 0;
  #pageStart = 0;
  #appended = 0;
  #flushed = 0;
  readonly #fences: number[] = [];
  readonly #offsets: number[] = [];
  #hashes = new Int32Array(1024);
  #count = 0;
  #tombstones = 0;
  #lastPrefix = 0;

  constructor(
    readonly file: StoredFile,
    readonly plan: SegmentPlan,
  ) {}

  /** Even a full segment takes the rest of its last prefix, so that a prefix alone tells which segment to look in. */
  hasRoomFor(prefix: number): boolean {
    return this.#appended + this.#length < this.plan.limit || prefix === this.#lastPrefix;
  }

  add(records: Records, at: number, isFresh: boolean): void {
    const size = records.size(at);
    if (this.#length + size + CHECKSUM_SIZE > this.#pageStart + PAGE_SIZE) this.#endPage();
    this.#lastPrefix = records.prefix(at);
    if (this.#length === this.#pageStart) {
      this.#fences.push(this.#lastPrefix);
      this.#offsets.push(this.#appended + this.#length);
    }
    this.#length += records.copyTo(at, this.#buffer, this.#length, isFresh);
    if (size === TOMBSTONE_SIZE) this.#tombstones++;
    this.#hashes = withRoom(this.#hashes, this.#count + 1);
    this.#hashes[this.#count++] = records.hash(at, this.plan.salt);
  }

  /** Needs at least one record. When it returns, the file would survive a power cut. */
  finish(): Segment {
    this.#endPage();
    const pages = this.#fences.length;
    const filter = KeyFilter.of(this.#hashes.subarray(0, this.#count), this.plan.filterBits);
    const index = new Int32Array(2 * pages + filter.words.length);
    index.set(this.#fences);
    index.set(this.#offsets, pages);
    index.set(filter.words, 2 * pages);
    const indexBytes = new Uint8Array(index.buffer);

    this.#append();
    this.file.append(indexBytes);
    this.file.flush();
    const entry = {
      file: this.plan.name,
      pages,
      indexOffset: this.#appended,
      fileBytes: this.#appended + indexBytes.length,
      indexChecksum: checksum(indexBytes),
      lastPrefix: this.#lastPrefix,
      coins: this.#count - this.#tombstones,
      tombstones: this.#tombstones,
    };
    return new Segment(entry, this.file, index);
  }

  #endPage(): void {
    if (this.#length === this.#pageStart) return;
    const { bytes } = this.#buffer;
    setUint32(bytes, this.#length, checksum(bytes.subarray(this.#pageStart, this.#length), this.#fences.length - 1));
    this.#pageStart = this.#length += CHECKSUM_SIZE;
    if (this.#length >= APPEND_BYTES) this.#append();
    if (this.#appended - this.#flushed < FLUSH_BYTES) return;
    this.file.flush();
    this.#flushed = this.#appended;
  }

  #append(): void {
    if (this.#length > 0) this.file.append(this.#buffer.bytes.subarray(0, this.#length));
    this.#appended += this.#length;
    this.#pageStart = this.#length = 0;
  }
}
