import { withRoom } from '../wire/bytes.ts';
import type { ActiveChain } from './active-chain.ts';
import type { BlockIndex } from './block-index.ts';
import type { BlockId } from './view.ts';

/** Finds the best tip that can be reached with the blocks that are stored. */
export class Candidates {
  best: BlockId;
  /** Per row: whether stored bodies lead to it from the active chain. */
  #reachable = new Uint8Array(0);
  /** Stored blocks that are not reachable yet, by the parent that they wait for. */
  readonly #waiting = new Map<BlockId, BlockId[]>();

  constructor(
    private readonly index: BlockIndex,
    private readonly active: ActiveChain,
  ) {
    this.best = index.genesis;
  }

  /** Starts over: after blocks were found invalid, forgiven, preferred or lost, or the tip jumped. */
  rescan(): void {
    const { index } = this;
    this.best = index.genesis;
    this.#reachable = new Uint8Array(index.last + 1);
    this.#waiting.clear();
    for (let id = index.genesis; id <= index.last; id++) {
      if (this.active.contains(id)) this.#reach(id);
      else if (index.hasBlock(id)) this.add(id);
    }
  }

  /** Takes note of a body that has just been stored. */
  add(block: BlockId): void {
    const parent = this.index.parent(block);
    if (parent && !this.#reachable[parent]) {
      this.#waiting.set(parent, [...(this.#waiting.get(parent) ?? []), block]);
      return;
    }
    const queue = [block];
    for (const id of queue) {
      this.#reach(id);
      queue.push(...(this.#waiting.get(id) ?? []));
      this.#waiting.delete(id);
    }
  }

  #reach(id: BlockId): void {
    this.#reachable = withRoom(this.#reachable, id + 1);
    this.#reachable[id] = 1;
    this.index.markComplete(id);
    if (!this.index.isInvalid(id) && this.index.outranks(id, this.best)) this.best = id;
  }
}
