// Reading records in key order: from one source, and from several at once.
import { NO_RECORDS, PREFIX_END, Records } from './record.ts';

/** Stands on one record of a sorted source, which gives its records in batches that are never empty. */
export class Cursor {
  records: Records = NO_RECORDS;
  at = 0;
  /** `PREFIX_END` after the last record. */
  prefix = PREFIX_END;

  /** Starts at the first record whose prefix is at least `floor`. */
  constructor(
    private readonly batches: Iterator<Uint8Array>,
    floor = 0,
  ) {
    this.#nextBatch();
    while (this.prefix < floor) this.advance();
  }

  advance(): void {
    this.at += this.records.size(this.at);
    if (this.at < this.records.bytes.length) this.prefix = this.records.prefix(this.at);
    else this.#nextBatch();
  }

  #nextBatch(): void {
    const batch = this.batches.next();
    this.records = batch.done ? NO_RECORDS : new Records(batch.value);
    this.at = 0;
    this.prefix = batch.done ? PREFIX_END : this.records.prefix(0);
  }
}

/** Stands on the newest record of each key in turn. */
export class MergingCursor {
  records: Records = NO_RECORDS;
  at = 0;
  prefix = PREFIX_END;
  /** Whether no coin for this key lies beneath all of the sources. */
  isFresh = false;
  /** Which sources stand on the current key. */
  readonly #tied: Int32Array;
  #tiedCount = 0;

  /** `sources` come newest first. The cursor `reachesBottom` if nothing lies beneath them. */
  constructor(
    private readonly sources: readonly Cursor[],
    readonly reachesBottom: boolean,
  ) {
    this.#tied = new Int32Array(sources.length);
    this.advance();
  }

  get isDone(): boolean {
    return this.prefix === PREFIX_END;
  }

  /** A tombstone with no coin left to hide. */
  get isVoid(): boolean {
    return this.isFresh && this.records.isTombstone(this.at);
  }

  advance(): void {
    const { sources } = this;
    const tied = this.#tied;
    for (let i = 0; i < this.#tiedCount; i++) sources[tied[i]].advance();

    let count = 0;
    let prefix = PREFIX_END;
    for (let i = 0; i < sources.length; i++) {
      const source = sources[i];
      if (source.prefix > prefix || source.prefix === PREFIX_END) continue;
      const least = sources[tied[0]];
      const order = source.prefix < prefix ? -1 : source.records.compare(source.at, least.records, least.at);
      if (order < 0) count = 0;
      if (order <= 0) tied[count++] = i;
      prefix = source.prefix;
    }
    this.#tiedCount = count;
    this.prefix = prefix;
    if (count === 0) return;

    const newest = sources[tied[0]];
    const oldest = sources[tied[count - 1]];
    this.records = newest.records;
    this.at = newest.at;
    this.isFresh = this.reachesBottom || oldest.records.isFresh(oldest.at);
  }
}
