import { unixSeconds } from '../clock.ts';
import type { Network } from '../consensus/network.ts';
import type { EventSource } from '../events.ts';
import type { NodeStatus, Problem } from '../status.ts';
import { StorageError } from '../store/errors.ts';
import type { Block } from '../wire/block.ts';
import type { BlockHeader } from '../wire/header.ts';
import type { Coin } from '../wire/transaction.ts';
import { assemble, type ChainConfig, type ChainParts } from './assembly.ts';
import type { BlockIndex } from './block-index.ts';
import type { Chainstate } from './chainstate.ts';
import { asRejection } from './intake.ts';
import { isCurrent } from './progress.ts';
import type {
  BlockId,
  BlockOutcome,
  ChainEvents,
  ChainIntake,
  ChainstateSummary,
  CoinSet,
  CoinView,
  DownloadGoal,
  HeadersOutcome,
  Rejection,
} from './view.ts';

/** The block chain: it takes headers and blocks in, and keeps the coins at the best valid tip. */
export class Chain implements ChainIntake {
  readonly network: Network;
  readonly headers: BlockIndex;
  readonly events: EventSource<ChainEvents>;
  #hasCaughtUp = false;

  private constructor(
    readonly config: ChainConfig,
    /** For the rest of this folder. Everything else goes through the methods. */
    readonly parts: ChainParts,
  ) {
    this.network = config.network;
    this.headers = parts.store.index;
    this.events = parts.events;
  }

  /** Returns at the stored checkpoint. The blocks after it are replayed in the background; `idle` waits for that. */
  static async open(config: ChainConfig): Promise<Chain> {
    return new Chain(config, await assemble(config));
  }

  get tip(): BlockId {
    return this.parts.active.tip;
  }

  get height(): number {
    return this.parts.active.height;
  }

  get isInitialSync(): boolean {
    this.#hasCaughtUp ||= isCurrent(this, unixSeconds(this.config.calendar ?? this.config.clock));
    return !this.#hasCaughtUp;
  }

  get firstStoredHeight(): number {
    return this.parts.pruner.firstStoredHeight;
  }

  get blockBytes(): number {
    return this.parts.store.storedBytes;
  }

  get chainstates(): ChainstateSummary[] {
    const { states, store } = this.parts;
    return states.all.toReversed().map((state) => ({
      tip: state.tip,
      snapshotBase: state === states.active ? store.checkpoint.snapshot?.base : undefined,
      cacheBytes: state.coins.cacheBytes,
      diskBytes: state.coins.diskBytes,
    }));
  }

  /** The highest block of the active chain whose scripts were passed over under assume-valid. */
  get assumedValidHeight(): number | undefined {
    return this.parts.tally.assumedValidHeight;
  }

  /** Blocks and inputs connected since the chain was opened. */
  get totals(): { readonly blocks: number; readonly inputs: number } {
    const { blocks, inputs } = this.parts.tally;
    return { blocks, inputs };
  }

  get storage(): NodeStatus['storage'] {
    const coins = this.chainstates.reduce((sum, { diskBytes }) => sum + diskBytes, 0);
    return { blocks: this.blockBytes, coins, headers: this.parts.store.indexBytes };
  }

  /** Whether blocks from before a damaged index was given up are still to be read back. */
  get needsSalvage(): boolean {
    return this.parts.store.hasStrayPacks;
  }

  get problem(): Problem | undefined {
    return this.parts.recovery.problem;
  }

  /** Whether a fault has stopped the chain. */
  get isBlocked(): boolean {
    return this.parts.recovery.isBlocked;
  }

  /** Whether stored blocks are being connected. */
  get isBusy(): boolean {
    return this.parts.driver.hasTipWork;
  }

  /** Whether new blocks should wait: the chain is held or blocked, or the disk is behind. */
  get isSaturated(): boolean {
    return this.parts.driver.isHeld || this.parts.upkeep.isBackedUp;
  }

  get downloadGoals(): DownloadGoal[] {
    if (this.isSaturated) return [];
    const { arrivals, recovery, driver } = this.parts;
    const { window } = arrivals;
    const goals = [
      { from: this.tip, window, maxHeight: this.config.stopAtHeight ?? Infinity },
      ...recovery.downloadGoals,
    ];
    const { history } = driver;
    if (history && driver.isHistorysTurn)
      goals.push({ from: history.state.tip, toward: history.base, window, maxHeight: Infinity });
    return goals;
  }

  atHeight(height: number): BlockId | undefined {
    return this.parts.active.at(height);
  }

  contains(id: BlockId): boolean {
    return this.parts.active.contains(id);
  }

  readBlock(id: BlockId): Promise<Block | undefined> {
    return this.parts.store.readBlock(id).catch(this.#readFailed);
  }

  readSpent(id: BlockId): Promise<Coin[] | undefined> {
    return this.parts.store.readUndo(id).catch(this.#readFailed);
  }

  withCoins<Result>(use: (coins: CoinView) => Result): Promise<Result> {
    return this.#withActiveState(({ coins }) => use(coins));
  }

  async withCoinSet<Result>(use: (coins: CoinSet) => Promise<Result>): Promise<Result> {
    const { block, coins } = await this.#withActiveState(({ tip, coins }) => ({ block: tip, coins: coins.snapshot() }));
    try {
      return await use({ block, forEach: (visit) => coins.forEach(visit).catch(this.#coinsFailed) });
    } finally {
      coins.release();
    }
  }

  holdBlocks(lowestNeeded: () => number): () => void {
    return this.parts.pruner.hold(lowestNeeded);
  }

  async testBlock(block: Block): Promise<Rejection | undefined> {
    const { intake, connector } = this.parts;
    return this.#withActiveState(async ({ tip, coins }) => {
      const rejection = intake.checkProposal(block, tip);
      if (rejection) return rejection;
      const attempt = connector.attempt(block, tip, coins);
      attempt.rollBack();
      const violation = await attempt.verdict;
      return violation && asRejection(violation);
    });
  }

  acceptHeaders(headers: readonly BlockHeader[]): HeadersOutcome {
    const { last: lastBefore, best } = this.headers;
    let last: BlockId | undefined;
    let rejection: Rejection | undefined;
    for (let i = 0; i < headers.length && !rejection; i++) {
      const admitted = this.parts.intake.admitHeader(headers[i]);
      if (typeof admitted === 'number') last = admitted;
      else rejection = admitted;
    }
    this.#announceBestSince(best);
    return { last, added: this.headers.last - lastBefore, rejection };
  }

  acceptBlock(block: Block): BlockOutcome {
    const { intake, store, arrivals, candidates, pruner, upkeep, driver } = this.parts;
    const { best } = this.headers;
    const id = intake.admitBlock(block);
    this.#announceBestSince(best);
    if (typeof id !== 'number') return { status: 'rejected', rejection: id };
    if (this.headers.hasBlock(id)) return { status: 'duplicate', id };
    store.addBlock(id, block);
    arrivals.add(id, block);
    candidates.add(id);
    pruner.noteStored(id);
    upkeep.afterGrowth();
    driver.kick();
    return { status: 'stored', id };
  }

  async submitBlock(block: Block): Promise<BlockOutcome> {
    let outcome = this.acceptBlock(block);
    const stopListening = this.events.on('invalid', ({ id, rejection }) => {
      if (outcome.status === 'stored' && outcome.id === id) outcome = { status: 'rejected', rejection };
    });
    await this.idle();
    stopListening();
    return outcome;
  }

  idle(): Promise<void> {
    return this.parts.driver.idle();
  }

  async invalidate(id: BlockId): Promise<void> {
    const parent = this.headers.parent(id);
    if (!parent) return;
    await this.#rerank(async (state) => {
      if (this.contains(id) && !state.canRewindTo(parent)) {
        throw new Error('The blocks from that one to the tip are no longer stored, so they cannot be disconnected.');
      }
      // One at a time, so that the mempool can take each block's transactions back before the next one goes.
      for (let depth = 1; this.contains(id); depth++) {
        await state.rewindTo(this.headers.ancestor(state.tip, state.height - 1));
        this.parts.driver.announce(depth);
      }
      this.headers.markInvalid(id);
    });
  }

  reconsider(id: BlockId): Promise<void> {
    return this.#rerank(() => this.headers.clearInvalid(id));
  }

  prefer(id: BlockId): Promise<void> {
    return this.#rerank(({ tip }) => {
      if (this.headers.compareWork(id, tip) >= 0) this.headers.markFirstSeen(id);
    });
  }

  /** Lets blocks skip the scripts that `source` vouches for. It is asked once a block, and may have nothing. */
  trustScripts(source: ChainParts['connector']['verifiedScripts']): void {
    this.parts.connector.verifiedScripts = source;
  }

  /** Connects and asks for no more blocks until the returned function is called. */
  hold(): () => void {
    return this.parts.driver.hold();
  }

  /** Writes everything, with a checkpoint at the tip. A failure shows as `problem`. */
  save(): Promise<void> {
    return this.parts.upkeep.saveAll();
  }

  /** The user agrees to download again whatever damaged storage has lost. */
  rebuild(): Promise<void> {
    return this.parts.recovery.rebuild();
  }

  async close(): Promise<void> {
    const { driver, upkeep, trial, states } = this.parts;
    driver.hold();
    upkeep.stop();
    await trial.stop();
    await this.save();
    await driver.lock.run(() => states.close());
  }

  #withActiveState<Result>(use: (state: Chainstate) => Result | Promise<Result>): Promise<Result> {
    const { driver, recovery, states } = this.parts;
    const job = (): Result | Promise<Result> => {
      if (!recovery.areCoinsSound) throw new Error(recovery.problem?.message ?? 'The coins are being rebuilt.');
      return use(states.active);
    };
    return driver.lock.run(job).catch(this.#coinsFailed);
  }

  /** Changes which tip is best, and moves there. */
  async #rerank(change: (state: Chainstate) => void | Promise<void>): Promise<void> {
    const { best } = this.headers;
    await this.#withActiveState(async (state) => {
      await change(state);
      this.parts.candidates.rescan();
    });
    this.#announceBestSince(best);
    await this.idle();
  }

  #announceBestSince(before: BlockId): void {
    if (this.headers.best !== before) this.parts.events.emit('headers', this.headers.best);
  }

  readonly #readFailed = (error: unknown): never => {
    this.parts.recovery.noteFailedRead(error);
    throw error;
  };

  readonly #coinsFailed = (error: unknown): never => {
    if (error instanceof StorageError) this.parts.recovery.fail(error);
    throw error;
  };
}
