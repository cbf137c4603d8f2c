// Reading a block's coins ahead of its turn.
//
// A foresight holds what the runs said of some outpoints at one moment. Merging never changes what they say, and any
// other change since then is in a cache: one that is still in use, or one that has been written since. With those
// caches above it, a foresight therefore gives the same answers as the runs would, however late it is used.
import type { FileReaders } from '../ports.ts';
import type { CoinCache } from './cache.ts';
import { NO_ANSWER, type ProbeBatch, writeProbe } from './probes.ts';
import { type Key, PREFIX_END, RecordList, Records, TOMBSTONE_SIZE } from './record.ts';
import type { Run } from './run.ts';

/** A probe lists every page of its key's prefix. Past this many, as for a ground txid, the key is read in its turn. */
const MAX_PROBED_PAGES = 256;
const MIN_KEYS = 8;
/** Keys are sorted as numbers: the prefix, and below it the offset of the change, which is less than this. */
const OFFSET_END = 2 ** 24;

/** The time from one flush to the next. Only a foresight leads to a past one, so nothing else keeps its caches alive. */
export interface Era {
  /** The caches whose writing ended it, newest first. */
  written: readonly CoinCache[];
  next?: Era;
}

const UNKNOWN = 0;
const ABSENT = 1;
const FIRST_START = 2;

/** No two records of a list start closer together than this, so it numbers them well enough. */
const slotOf = (at: number): number => (at / TOMBSTONE_SIZE) | 0;

const keys = new RecordList();

export class Foresight {
  readonly #changes: Records;
  /** For each change: `UNKNOWN`, `ABSENT`, or where its answer starts, counted from `FIRST_START`. */
  readonly #states: Int32Array;
  /** For each reader, which has an equal share of the prefixes. */
  #answers: Records[] = [];

  constructor(
    changes: Uint8Array,
    private readonly era: Era,
  ) {
    this.#changes = new Records(changes);
    this.#states = new Int32Array(slotOf(changes.length));
  }

  /** Newest first. */
  get writtenSince(): CoinCache[] {
    const caches: CoinCache[] = [];
    for (let era: Era | undefined = this.era; era; era = era.next) caches.unshift(...era.written);
    return caches;
  }

  /** Its answers go by a change's place in the list, so they would be wrong for any other list. */
  about(changes: Uint8Array): this {
    if (changes !== this.#changes.bytes) throw new Error('These coins were read for another block.');
    return this;
  }

  knows(key: Key): boolean {
    return this.#states[slotOf(key.at)] !== UNKNOWN;
  }

  /** Whether the runs had an answer for a key that it `knows`. */
  find(key: Key): boolean {
    const state = this.#states[slotOf(key.at)];
    return state !== ABSENT && key.answerWith(this.#answers[this.#readerOf(key.prefix)], state - FIRST_START);
  }

  /** All that needs `key` or the indexes is done before this first waits. */
  async read(key: Key, isNeeded: (key: Key) => boolean, runs: readonly Run[], readers: FileReaders): Promise<void> {
    const changes = this.#changes;
    const needed = new Float64Array(this.#states.length);
    let count = 0;
    for (let at = 0; at < Math.min(changes.bytes.length, OFFSET_END); at += changes.size(at))
      if (isNeeded(key.of(changes, at))) needed[count++] = key.prefix * OFFSET_END + at;

    // Too few to start a thread for.
    if (count < MIN_KEYS) return;

    this.#answers = new Array<Records>(readers.gather());
    if (this.#answers.length === 0) return;
    const shares = Array.from(this.#answers, (): number[] => []);
    const sorted = needed.subarray(0, count).sort();
    for (let i = 0; i < count; i++) {
      const prefix = Math.floor(sorted[i] / OFFSET_END);
      shares[this.#readerOf(prefix)].push((sorted[i] - prefix * OFFSET_END) | 0);
    }

    // Each must have ended before the files may go.
    const outcomes = await Promise.allSettled(
      shares.map(async (share, reader) => {
        const { batch, probed } = this.#plan(key, share, runs);
        if (probed.length === 0) return;
        const { records, starts } = await readers.run(reader, batch);
        this.#answers[reader] = new Records(records);
        probed.forEach((at, i) => {
          if (starts[i] !== NO_ANSWER && this.#states[slotOf(at)] === ABSENT)
            this.#states[slotOf(at)] = FIRST_START + starts[i];
        });
      }),
    );
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }

  #readerOf(prefix: number): number {
    return Math.floor((prefix * this.#answers.length) / PREFIX_END);
  }

  /** Asks the filters about the changes at these offsets. `probed` has the offset for each key of the batch. */
  #plan(key: Key, share: readonly number[], runs: readonly Run[]): { batch: ProbeBatch; probed: number[] } {
    const files = new Map<string, number>();
    const probes: number[] = [];
    const probed: number[] = [];
    for (const at of share) {
      key.of(this.#changes, at);
      this.#states[slotOf(at)] = ABSENT;
      const before = probes.length;
      for (const run of runs) {
        const segment = run.segmentFor(key);
        const last = segment ? segment.lastPageFor(key) : -1;
        if (!segment || last < 0) continue;
        const first = segment.firstPageFor(key, last);
        if (!files.has(segment.name)) files.set(segment.name, files.size);
        if (last - first >= MAX_PROBED_PAGES) this.#states[slotOf(at)] = UNKNOWN;
        else writeProbe(probes, probed.length, files.get(segment.name)!, segment, first, last);
      }
      if (probes.length === before) continue;
      probed.push(at);
      keys.addTombstone(this.#changes, at);
    }
    return { batch: { files: [...files.keys()], keys: keys.take(), probes: Int32Array.from(probes) }, probed };
  }
}
