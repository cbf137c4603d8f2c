// Moves scans along the chain.
import type { BlockId, ChainView, HeaderView } from '../../chain/view.ts';
import type { Clock } from '../../clock.ts';
import type { BlockSource, ScanRequest, ScanStep } from '../../filters/block-source.ts';
import { readConnected } from '../../filters/bookmark.ts';
import type { Book } from '../book.ts';
import { HashSieve, prefixOf } from './hash-sieve.ts';
import type { ReadBlock } from '../ledger.ts';
import type { Scans } from './scans.ts';
import type { Scan, Watched } from '../watched.ts';

/** A scan that is no further behind than this does not wait for one that has far to go. */
const NEAR_TIP_BLOCKS = 100;
/** Blocks that are passed over unread between two turns for the node's other work. */
const SKIPS_PER_BREATH = 64;
const SPEED_WINDOW_MS = 2000;
/** How much of the speed so far outlasts a window. */
const SPEED_INERTIA = 0.7;

export interface RunnerParts {
  readonly chain: ChainView;
  readonly source: BlockSource;
  readonly clock: Clock;
  readonly scans: Scans;
  /** The accounts that are deriving more addresses. */
  readonly growing: ReadonlyMap<Watched, Promise<void>>;
  apply(read: ReadBlock): void;
  /** A scan has gone forward. */
  moved(): void;
  /** A run is over, and the next can be planned. */
  ended(): void;
  /** Resolves when it is time to try again. Without `error`, the source just had nothing to give. */
  rest(error?: unknown): Promise<void>;
}

interface Run {
  readonly scan: Scan;
  readonly version: number;
  isCancelled: boolean;
}

/** Every later script of the entry rides along, so that one pass finds as much as it can. */
const booksOf = ({ parts }: Scan): Book[] =>
  [...parts].flatMap((part) => {
    const start = part.track.startOf(part);
    return [...part.track.item.slots].filter(({ serial }) => serial >= start).map(({ book }) => book);
  });

/**
 * Scans that would get in each other's way share a lane, and take turns. One that reads storage never waits for one
 * that waits for peers, so it holds up pruning only as long as reading takes.
 */
export class Runner {
  readonly #lanes = new Map<string, Run>();
  readonly #sieve = new HashSieve();
  readonly #headers: HeaderView;
  #isClosed = false;

  constructor(private readonly parts: RunnerParts) {
    this.#headers = parts.chain.headers;
  }

  /** The scan that is furthest behind goes first, up to the next one, which it then joins. */
  plan(): void {
    const { scans } = this.parts;
    for (const [lane, run] of this.#lanes) if (run.version !== run.scan.version) this.#lanes.delete(lane);
    const due = [scans.audit, ...scans.all].filter((scan) => scans.stateOf(scan) === 'due');
    due.sort((a, b) => scans.heightOf(a) - scans.heightOf(b));
    for (const [position, scan] of due.entries()) {
      if ([...this.#lanes.values()].some((run) => run.scan === scan)) continue;
      const lane = this.#laneOf(scan);
      const rival = this.#lanes.get(lane);
      if ((rival && scans.heightOf(rival.scan) <= scans.heightOf(scan)) || this.#waitsForElders(scan)) continue;
      if (rival) rival.isCancelled = true;
      const next = due.slice(position + 1).find((other) => this.#laneOf(other) === lane);
      void this.#run(lane, { scan, version: scan.version, isCancelled: false }, next?.at ?? this.#endOfLane(scan));
    }
  }

  close(): void {
    this.#isClosed = true;
  }

  #laneOf(scan: Scan): string {
    const { scans } = this.parts;
    return [scan === scans.audit, scan.isStoredOnly, scans.isLocal(scan), scans.lagOf(scan) <= NEAR_TIP_BLOCKS].join();
  }

  #endOfLane(scan: Scan): BlockId {
    const { scans } = this.parts;
    const goal = scans.goalOf(scan);
    if (scans.isLocal(scan)) return this.#headers.fork(goal, scans.validated);
    const isPruned = scans.heightOf(scan) + 1 < scans.firstStored && this.parts.source.hasCoins;
    return isPruned ? this.#headers.ancestor(goal, Math.min(scans.firstStored - 1, this.#headers.height(goal))) : goal;
  }

  /** While an entry's first scripts are on their way they may call for more, and all of those can share one pass. */
  #waitsForElders(scan: Scan): boolean {
    const { scans } = this.parts;
    const isAhead = (other: Scan | undefined): boolean =>
      other !== undefined &&
      scans.heightOf(other) > scans.heightOf(scan) &&
      scans.stateOf(other) === 'due' &&
      scans.isLocal(other) === scans.isLocal(scan);
    for (const part of scan.parts) if (!isAhead(part.track.elderOf(part)?.scan)) return false;
    return scan.parts.size > 0;
  }

  async #run(lane: string, run: Run, last: BlockId): Promise<void> {
    const { scans, clock } = this.parts;
    const { scan } = run;
    const isWanted = (): boolean =>
      !this.#isClosed &&
      !run.isCancelled &&
      run.version === scan.version &&
      scans.heightOf(scan) < this.#headers.height(last) &&
      this.#headers.descendsFrom(scans.branch, last);
    this.#lanes.set(lane, run);
    try {
      // The chain may be in the middle of an event.
      await clock.breathe();
      if (isWanted() && !(await this.#advance(scan, last, isWanted)) && isWanted()) {
        if (scans.stateOf(scan) === 'due') await this.parts.rest();
      }
    } catch (error) {
      if (isWanted()) await this.parts.rest(error);
    }
    // Whatever is still being fetched for it is not wanted either.
    run.isCancelled = true;
    if (this.#lanes.get(lane) === run) this.#lanes.delete(lane);
    this.parts.ended();
  }

  /** Resolves to whether the source gave anything. */
  async #advance(scan: Scan, last: BlockId, isWanted: () => boolean): Promise<boolean> {
    const { scans, clock } = this.parts;
    const items = new Set([...scan.parts].map(({ track }) => track.item));
    const books = booksOf(scan);
    const blind = books.filter((book) => book.outpoint && !book.script);
    const request: ScanRequest = {
      after: scan.at,
      last,
      scripts: books.flatMap((book) => book.script ?? []),
      blindHeights: new Set([...items].filter((item) => item.isBlind).map((item) => item.main.from)),
      isWanted,
    };
    const needsEveryBlock = scan === scans.audit || (scan.isStoredOnly && request.blindHeights.size > 0);
    const measure = this.#speedometer(scan);
    let steps = 0;
    for await (const step of needsEveryBlock ? this.#readStored(request, books) : this.parts.source.read(request)) {
      if (!isWanted()) break;
      const { id, block, spent } = step;
      const height = this.#headers.height(id);
      steps++;
      // Validation moves a scan too.
      if (height <= scans.heightOf(scan)) continue;
      const hasGrown = block && (await this.#exhaust({ id, block, spent }, items));
      if (!isWanted()) break;
      if (height > scans.heightOf(scan)) scan.at = id;
      measure();
      this.parts.moved();
      if (hasGrown || (block && blind.some((book) => book.script))) break;
      if (block || steps % SKIPS_PER_BREATH === 0) await clock.breathe();
    }
    return steps > 0;
  }

  /** Applies a block until it moves the edge of no account any further. Resolves to whether it moved one. */
  async #exhaust(read: ReadBlock, items: ReadonlySet<Watched>): Promise<boolean> {
    const { growing, scans } = this.parts;
    for (let hasGrown = false; ; hasGrown = true) {
      if (this.#isClosed || !this.#headers.descendsFrom(scans.branch, read.id)) return hasGrown;
      this.parts.apply(read);
      const awaited = [...growing].filter(([item]) => items.has(item)).map(([, growth]) => growth);
      if (awaited.length === 0) return hasGrown;
      await Promise.all(awaited);
    }
  }

  /** For what no filter can find. */
  async *#readStored({ after, last }: ScanRequest, books: readonly Book[]): AsyncIterable<ScanStep> {
    const { chain, scans } = this.parts;
    const areHashes = books.length > 0 && books.every((book) => !book.outpoint);
    const wanted = new Set(books.map((book) => prefixOf(book.key)));
    if (areHashes) this.#sieve.keepOnly((id) => this.#headers.hasBlock(id));
    for (let height = this.#headers.height(after) + 1; height <= this.#headers.height(last); height++) {
      const id = this.#headers.ancestor(last, height);
      const read = areHashes && this.#sieve.rulesOut(id, wanted) ? { id } : await readConnected(chain, id);
      if (!read) return void (scans.lostHeight = Math.max(scans.lostHeight, height));
      if (areHashes && 'block' in read) this.#sieve.add(read);
      yield read;
    }
  }

  /** Returns what to call after each step. Old blocks are much smaller than new ones, so recent steps count most. */
  #speedometer(scan: Scan): () => void {
    const { clock, scans } = this.parts;
    let [sinceMs, sinceHeight] = [clock.now(), scans.heightOf(scan)];
    return () => {
      const elapsedMs = clock.now() - sinceMs;
      if (elapsedMs < SPEED_WINDOW_MS) return;
      const speed = (1000 * (scans.heightOf(scan) - sinceHeight)) / elapsedMs;
      scan.speed = SPEED_INERTIA * (scan.speed ?? speed) + (1 - SPEED_INERTIA) * speed;
      [sinceMs, sinceHeight] = [clock.now(), scans.heightOf(scan)];
    };
  }
}
