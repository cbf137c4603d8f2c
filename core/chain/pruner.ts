import type { ActiveChain } from './active-chain.ts';
import { type ChainStore, PARTS } from './chain-store.ts';
import { blockOf } from './chainstate.ts';
import type { BlockId } from './view.ts';

/** Blocks kept under the tip, for a reorganisation and for peers (BIP159). */
const MIN_BLOCKS_KEPT = 288;
/** Each round frees a little more than it must, since it reads the whole index. */
const SLACK = 0.03;

/** Deletes the oldest blocks that nothing needs, to keep block storage near its budget. */
export class Pruner {
  readonly #holds = new Set<() => number>();
  #lastRound = { storedBytes: 0, keepFrom: -1 };
  #firstStoredHeight: number | undefined;

  constructor(
    private readonly store: ChainStore,
    private readonly active: ActiveChain,
    private readonly budgetBytes: number,
  ) {}

  get firstStoredHeight(): number {
    if (this.#firstStoredHeight === undefined) {
      let height = this.active.height;
      for (let id = this.active.at(height); id && this.store.index.hasBlock(id);) id = this.active.at(--height);
      this.#firstStoredHeight = height + 1;
    }
    return this.#firstStoredHeight;
  }

  /** To be called when blocks under the tip came or went in some other way. */
  recount(): void {
    this.#firstStoredHeight = undefined;
  }

  noteStored(id: BlockId): void {
    if (this.store.index.height(id) + 1 === this.#firstStoredHeight) this.recount();
  }

  hold(lowestNeeded: () => number): () => void {
    this.#holds.add(lowestNeeded);
    return () => void this.#holds.delete(lowestNeeded);
  }

  /** Cheap enough to call for every block. */
  afterGrowth(): void {
    if (this.store.storedBytes > this.#lastRound.storedBytes + SLACK * this.budgetBytes) this.prune();
  }

  prune(): void {
    const { store, active } = this;
    if (store.storedBytes <= this.budgetBytes) return;
    const keepFrom = this.#keepFrom();
    const last = this.#lastRound;
    if (keepFrom === last.keepFrom && store.storedBytes === last.storedBytes) return;

    const { snapshot } = store.checkpoint;
    const historyFrom = snapshot ? store.index.height(blockOf(store, snapshot.history)) + 1 : 0;
    const historyTo = snapshot ? store.index.height(snapshot.base) : -1;
    const isSpare = (height: number): boolean => height < historyFrom || height > historyTo;

    let excess = store.storedBytes - (1 - SLACK) * this.budgetBytes;
    let end = 0;
    for (; end < keepFrom && excess > 0; end++) {
      const id = active.at(end);
      if (id && isSpare(end)) for (const part of PARTS) excess -= store.index.sizeOf(id, part);
    }
    store.removePacks((id) => store.index.height(id) < end && isSpare(store.index.height(id)));
    this.#lastRound = { storedBytes: store.storedBytes, keepFrom };
    this.recount();
  }

  /** A restart replays from the checkpoint on disk, which a reorganisation may have left on another branch. */
  #keepFrom(): number {
    const { store, active } = this;
    const replayFrom = store.index.height(store.index.fork(blockOf(store, store.checkpoint.active), active.tip)) + 1;
    const held = [...this.#holds].map((lowestNeeded) => lowestNeeded());
    return Math.min(replayFrom, active.height - MIN_BLOCKS_KEPT + 1, ...held);
  }
}
