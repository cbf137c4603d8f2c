import type { Cancel } from '../clock.ts';
import { Emitter } from '../events.ts';
import { messageOf } from '../log.ts';
import { Autosave, type SavingContext } from '../store/autosave.ts';
import type { BlockEvent, BlockId, ChainView } from '../chain/view.ts';
import type { Outpoint } from '../wire/ids.ts';
import { Archive, type Scan } from './archive.ts';
import type { BlockSource, ScanRequest } from '../filters/block-source.ts';
import { OldCoinSearch } from './old-coins.ts';
import type { Target } from './pasted.ts';
import { PendingPayments, type PendingSource } from './pending.ts';
import type { Watched } from './watched.ts';
import { Watchlist } from './watchlist.ts';

/** A scan that is no further behind than this goes before one that has far to go. */
const NEAR_TIP_BLOCKS = 100;
const RETRY_MS = 5000;

export interface WatcherConfig extends SavingContext {
  readonly chain: ChainView;
  readonly source: BlockSource;
  readonly mempool: PendingSource;
}

export interface ScanProgress {
  readonly stage: 'coins' | 'blocks';
  readonly height: number;
  readonly progress: number;
}

/**
 * Keeps every watched item scanned up to the tip. Items at the same block share a scan, so a new one catches up
 * without holding back the rest, and joins them when it gets there.
 */
export class Watcher {
  readonly list = new Watchlist();
  readonly pending: PendingPayments;
  /** `moved`: a scan went forward or back, began or ended. */
  readonly events = new Emitter<{ moved: undefined }>();
  readonly #archive: Archive;
  readonly #autosave: Autosave;
  #scans: Scan[] = [];
  #cancels: Cancel[] = [];
  /** Counts the changes that make a read in progress useless. */
  #epoch = 0;
  /** Blocks are kept from here on, since a restart would scan them again. */
  #savedHeight = Infinity;
  /** Whether an item may be waiting for its old coins, or for a snapshot's history. */
  #hasChores = true;
  #isWorking = false;
  #search: OldCoinSearch | undefined;
  #lastWarning: string | undefined;
  #failure: { readonly message: string; readonly cancelRetry: Cancel } | undefined;

  private constructor(readonly config: WatcherConfig) {
    this.#archive = new Archive(config.records, config.chain.headers);
    this.pending = new PendingPayments(this.list, config.mempool, config.clock);
    this.#autosave = new Autosave(config, 'the watch list', () => {
      const height = this.#lowestHeight;
      return [{ ...this.#archive.takeChanges(this.#scans), succeeded: () => (this.#savedHeight = height) }];
    });
  }

  static async open(config: WatcherConfig): Promise<Watcher> {
    const watcher = new Watcher(config);
    await watcher.#load();
    return watcher;
  }

  get problem(): string | undefined {
    return this.#failure?.message ?? this.#autosave.problem;
  }

  scriptOf(outpoint: Outpoint): Uint8Array | undefined {
    return this.list.scriptOf(outpoint);
  }

  /** The last block on the way to `limit` that has been scanned for everything. */
  scannedUpTo(limit: BlockId): BlockId {
    return this.#scans.reduce((block, { at }) => this.config.chain.headers.fork(block, at), limit);
  }

  /** The last block that has been scanned for `item`. */
  positionOf(item: Watched): BlockId {
    return this.#scanOf(item)?.at ?? this.config.chain.headers.genesis;
  }

  /** Whether it is an outpoint that only its own block could reveal, because filters hold scripts. */
  isBlind(item: Watched): boolean {
    return !item.script && !this.config.source.hasCoins;
  }

  /** Undefined once there is nothing left to do for it. */
  progressOf(item: Watched): ScanProgress | undefined {
    const { chain, source } = this.config;
    const height = chain.headers.height(this.positionOf(item));
    const start = Math.min(item.from - 1, height);
    if (height < source.goalHeight) {
      return { stage: 'blocks', height, progress: (height - start) / (source.goalHeight - start) };
    }
    const needsCoins = source.hasCoins && !item.hasOldCoins;
    return needsCoins ? { stage: 'coins', height, progress: this.#search?.progressOf(item) ?? 0 } : undefined;
  }

  /** Resolves, once they are saved, to whether each was new. Scanning goes on in the background. */
  async watch(targets: readonly Target[], fromHeight: number): Promise<boolean[]> {
    const fresh: Watched[] = [];
    const areNew = targets.map((target) => {
      const known = this.list.get(target.name);
      if (known && (known.script || !target.script)) return false;
      const item = known ?? this.#archive.create(target);
      item.script = target.script ?? (target.outpoint && this.list.scriptOf(target.outpoint));
      this.list.add(item);
      fresh.push(item);
      return true;
    });
    this.#startOver(fresh, fromHeight);
    await Promise.all([this.#commit(), fresh.length > 0 && this.pending.refresh()]);
    return areNew;
  }

  unwatch(items: readonly Watched[]): Promise<void> {
    for (const item of items) {
      this.#scanOf(item)?.items.delete(item);
      this.list.remove(item);
      item.changed();
    }
    return this.#commit();
  }

  /** What was found in blocks that can no longer be had is kept. */
  rescan(items: readonly Watched[], fromHeight: number): Promise<void> {
    const { chain, source } = this.config;
    const start = Math.max(fromHeight, source.firstHeight);
    const startsAnew = (item: Watched): boolean => start < item.from || this.isBlind(item);
    this.#startOver(items.filter(startsAnew), fromHeight);
    for (const scan of [...this.#scans]) {
      if (chain.headers.height(scan.at) < start) continue;
      const moved = items.filter((item) => scan.items.delete(item));
      this.#scans.push({ at: scan.at, items: new Set(moved) });
      this.#windBack(this.#scans[this.#scans.length - 1], chain.headers.ancestor(scan.at, start - 1));
    }
    return this.#commit();
  }

  /** The filters after `block` were false. Resolves when what followed from them is forgotten in storage too. */
  distrustAfter(block: BlockId): Promise<void> {
    for (const scan of this.#scans) this.#windBack(scan, this.config.chain.headers.fork(scan.at, block));
    return this.#commit();
  }

  /** To be called when the source has moved. */
  update(): void {
    if (this.#scans.length === 0) return;
    const { chain, source } = this.config;
    for (const scan of this.#scans) this.#windBack(scan, chain.headers.fork(scan.at, source.branch));
    this.#join();
    void this.#work();
  }

  save(): Promise<void> {
    return this.#autosave.now();
  }

  close(): Promise<void> {
    for (const cancel of this.#cancels.splice(0)) cancel();
    this.#failure?.cancelRetry();
    this.pending.close();
    this.#epoch++;
    return this.#autosave.close();
  }

  get #isClosed(): boolean {
    return this.#cancels.length === 0;
  }

  get #lowestHeight(): number {
    return Math.min(...this.#scans.map(({ at }) => this.config.chain.headers.height(at)));
  }

  #scanOf(item: Watched): Scan | undefined {
    return this.#scans.find(({ items }) => items.has(item));
  }

  async #load(): Promise<void> {
    const { chain, log } = this.config;
    const { items, scans, lost } = await this.#archive.load();
    this.#scans = scans;
    // The stored block may have been lost with the end of the header index.
    for (const scan of scans) this.#forgetAfter(scan);
    for (const item of items) this.list.add(item);
    const damaged = items.filter((item) => !this.#scanOf(item));
    if (damaged.length > 0) log.warn(`What was found for ${damaged.length} watched items is damaged. Scanning again.`);
    if (lost > 0) log.error(`${lost} entries of the watch list are unreadable. Add them again.`);
    this.#startOver(damaged, 0);
    this.#savedHeight = this.#lowestHeight;
    this.#cancels = [
      chain.events.on('connected', (event) => this.#connected(event)),
      chain.events.on('disconnected', () => this.update()),
      chain.events.on('settled', () => this.update()),
      chain.holdBlocks(() => Math.min(this.#savedHeight, this.#lowestHeight) + 1),
    ];
    this.update();
    if (items.length > 0) await this.pending.refresh();
  }

  #commit(): Promise<void> {
    this.#epoch++;
    this.#join();
    this.update();
    this.events.emit('moved', undefined);
    return this.save();
  }

  #moved(): void {
    this.#autosave.soon();
    this.events.emit('moved', undefined);
  }

  /** Forgets all that was found for `items`, and scans for them from `wanted` or the first block to be had. */
  #startOver(items: readonly Watched[], wanted: number, firstHeight = this.config.source.firstHeight): void {
    if (items.length === 0) return;
    const { chain, source } = this.config;
    const tipHeight = chain.headers.height(source.tip);
    // A full node sees every new block anyway.
    const from = Math.min(Math.max(wanted, firstHeight), source.hasCoins ? tipHeight + 1 : Infinity);
    const awaitsHistory = source.hasCoins && from > Math.max(wanted, 1) && chain.chainstates.length > 1;
    for (const item of items) {
      this.#scanOf(item)?.items.delete(item);
      item.coins.clear();
      item.awaits = awaitsHistory ? Math.min(wanted, item.awaits ?? wanted) : undefined;
      item.startAt(from);
    }
    this.#scans.push({ at: chain.headers.ancestor(source.tip, Math.min(from - 1, tipHeight)), items: new Set(items) });
    this.#hasChores = true;
    this.#epoch++;
    this.#autosave.soon();
  }

  #windBack(scan: Scan, block: BlockId): void {
    if (block === scan.at) return;
    scan.at = block;
    this.#forgetAfter(scan);
    this.#epoch++;
    this.#moved();
  }

  #forgetAfter({ at, items }: Scan): void {
    const { chain, source } = this.config;
    const height = chain.headers.height(at);
    for (const item of items) {
      item.rewindTo(height);
      if (item.from <= height + 1) continue;
      // The old coins were those of a later block, whose spends are not known and cannot be undone.
      item.startAt(source.hasCoins ? height + 1 : item.from);
      this.#hasChores = true;
    }
  }

  #join(): void {
    const byBlock = new Map<BlockId, Scan>();
    for (const scan of this.#scans.filter(({ items }) => items.size > 0)) {
      const host = byBlock.get(scan.at);
      if (!host) byBlock.set(scan.at, scan);
      else for (const item of scan.items) host.items.add(item);
    }
    if (byBlock.size === this.#scans.length) return;
    this.#scans = [...byBlock.values()];
    this.#hasChores = true;
    this.#epoch++;
  }

  #connected({ id, height, block, spent }: BlockEvent): void {
    for (const scan of this.#scans) {
      if (scan.at !== this.config.chain.headers.parent(id)) continue;
      this.list.apply(scan.items, height, block, spent);
      scan.at = id;
      this.#moved();
    }
  }

  async #work(): Promise<void> {
    if (this.#isWorking || this.#failure) return;
    const { clock, log } = this.config;
    this.#isWorking = true;
    try {
      for (;;) {
        // Also first of all, since the chain may be in the middle of an event.
        await clock.breathe();
        const job = this.#isClosed ? undefined : this.#startJob();
        if (!job) return;
        await job;
      }
    } catch (error) {
      if (this.#isClosed) return;
      const message = `Scanning for watched addresses failed, and will be tried again: ${messageOf(error)}`;
      if (message !== this.#lastWarning) log.warn((this.#lastWarning = message));
      const retry = (): void => {
        this.#failure = undefined;
        this.#hasChores = true;
        this.update();
      };
      this.#failure = { message, cancelRetry: clock.after(RETRY_MS, retry) };
    } finally {
      this.#isWorking = false;
    }
  }

  /** Undefined when there is nothing to do. */
  #startJob(): Promise<void> | undefined {
    const { chain, source } = this.config;
    const { headers } = chain;
    this.#join();
    const lagOf = ({ at }: Scan): number => headers.height(source.tip) - headers.height(at);
    const behind = this.#scans.filter((scan) => lagOf(scan) > 0 && headers.descendsFrom(source.tip, scan.at));
    behind.sort((a, b) => lagOf(b) - lagOf(a));
    const scan = behind.findLast((scan) => lagOf(scan) <= NEAR_TIP_BLOCKS) ?? behind.at(0);
    if (!scan) return source.hasCoins ? this.#startChore() : undefined;
    // It goes no further than the next scan, which it then joins.
    return this.#advance(scan, behind.at(behind.indexOf(scan) + 1)?.at ?? source.tip);
  }

  async #advance(scan: Scan, last: BlockId): Promise<void> {
    const { chain, source, clock } = this.config;
    const { headers } = chain;
    const items = [...scan.items];
    const from = items.reduce((lowest, item) => Math.min(lowest, item.from), Infinity);
    const next = headers.height(scan.at) + 1;
    if (next < source.firstHeight) return this.#startOver(items, from);
    if (next < from) {
      scan.at = headers.ancestor(last, Math.min(from - 1, headers.height(last)));
      return this.#moved();
    }

    const [epoch, tip] = [this.#epoch, source.tip];
    const blind = items.filter((item) => !item.script);
    let { at } = scan;
    const request: ScanRequest = {
      after: at,
      last,
      scripts: items.flatMap((item) => item.script ?? []),
      blindHeights: new Set(blind.map((item) => item.from)),
      isWanted: () => epoch === this.#epoch && scan.at === at && headers.descendsFrom(source.branch, last),
    };
    for await (const { id, block, spent, isLost } of source.read(request)) {
      if (!request.isWanted()) return;
      if (isLost) return this.#startOver(items, from, Math.max(source.firstHeight, headers.height(id) + 1));
      if (block) this.list.apply(scan.items, headers.height(id), block, spent);
      scan.at = at = id;
      this.#moved();
      const isAnotherWaiting = source.tip !== tip && this.#scans.some((other) => other !== scan && other.at === tip);
      if (isAnotherWaiting || (block && blind.some((item) => item.script))) return void this.#epoch++;
      await clock.breathe();
    }
  }

  #startChore(): Promise<void> | undefined {
    const { chain, source } = this.config;
    const scan = this.#scans.find(({ at }) => at === source.tip);
    if (!scan || !this.#hasChores) return undefined;
    const items = [...scan.items];
    const waiting = items.filter((item) => item.awaits !== undefined);
    if (waiting.length > 0 && chain.chainstates.length === 1) {
      const wanted = waiting.reduce((lowest, item) => Math.min(lowest, item.awaits ?? lowest), Infinity);
      for (const item of waiting) item.awaits = undefined;
      return this.rescan(waiting, wanted);
    }
    if (items.every((item) => item.hasOldCoins)) {
      this.#hasChores = waiting.length > 0;
      return undefined;
    }
    return this.#findOldCoins(scan);
  }

  async #findOldCoins(scan: Scan): Promise<void> {
    this.#search = new OldCoinSearch(this.config.chain, this.list, scan);
    await this.#search.run(() => this.#isClosed).finally(() => (this.#search = undefined));
    this.#autosave.soon();
  }
}
