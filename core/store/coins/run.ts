import { Cursor } from './cursor.ts';
import type { RunEntry } from './manifest.ts';
import type { Segment } from './segment.ts';

/** Records in key order, one per key at most, cut into segments. It never changes. */
export class Run {
  readonly #lastPrefixes: Int32Array;

  /** Records with a prefix below `floor` no longer count: a merge that is under way has moved them on. */
  constructor(
    readonly segments: readonly Segment[],
    readonly floor = 0,
  ) {
    this.#lastPrefixes = Int32Array.from(segments, ({ entry }) => entry.lastPrefix);
  }

  get entry(): RunEntry {
    return { floor: this.floor, segments: this.segments.map(({ entry }) => entry) };
  }

  /** The only one that can hold a key with this prefix. */
  segmentFor(prefix: number): Segment | undefined {
    if (prefix < this.floor) return undefined;
    const lastPrefixes = this.#lastPrefixes;
    let low = 0;
    for (let high = lastPrefixes.length; low < high;) {
      const middle = (low + high) >>> 1;
      if (lastPrefixes[middle] < prefix) low = middle + 1;
      else high = middle;
    }
    return low < lastPrefixes.length ? this.segments[low] : undefined;
  }

  cursor(): Cursor {
    return new Cursor(this.#pages(), this.floor);
  }

  /** What is left of it from `floor` on. */
  from(floor: number): Run {
    return new Run(
      this.segments.filter(({ entry }) => entry.lastPrefix >= floor),
      floor,
    );
  }

  *#pages(): Generator<Uint8Array> {
    for (const segment of this.segments) yield* segment.pagesFrom(this.floor);
  }
}

/** Adds up one figure over all the segments of `runs`. */
export function total(runs: readonly Run[], figure: (segment: Segment) => number): number {
  let sum = 0;
  for (const run of runs) for (const segment of run.segments) sum += figure(segment);
  return sum;
}

export const fileBytes = (runs: readonly Run[]): number => total(runs, ({ entry }) => entry.fileBytes);
