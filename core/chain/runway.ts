import type { Prepared } from './connector.ts';
import type { BlockId } from './view.ts';

/** Enough that the disk's readers always have the next block's coins to work on. */
const MAX_BYTES = 4e6;
const MIN_BLOCKS = 3;
const MAX_BLOCKS = 16;

export interface RunwayHost {
  /** The stored block after `id` on the way to where the chain is heading. */
  stepAfter(id: BlockId): BlockId | undefined;
  sizeOf(id: BlockId): number;
  /** Undefined if the block is not stored any more. */
  prepare(id: BlockId): Promise<Prepared | undefined>;
}

/** The next few blocks, which are read, with their coins, while those before them are applied. */
export class Runway {
  #ahead = new Map<BlockId, Promise<Prepared | undefined>>();

  /** Starts on the blocks that follow `id`, and drops any others. */
  take(id: BlockId, host: RunwayHost): Promise<Prepared | undefined> {
    const before = this.#ahead;
    const taken = before.get(id)?.then((prepared) => prepared ?? host.prepare(id)) ?? host.prepare(id);
    this.clear();
    const ahead = this.#ahead;
    for (let next = host.stepAfter(id), bytes = 0; next; next = host.stepAfter(next)) {
      if (ahead.size >= (bytes < MAX_BYTES ? MAX_BLOCKS : MIN_BLOCKS)) break;
      bytes += host.sizeOf(next);
      // A fault counts only in the block's own turn, when it is tried afresh.
      ahead.set(next, before.get(next) ?? host.prepare(next).catch(() => undefined));
    }
    return taken;
  }

  /** What was read ahead keeps every cache that is written after it, so it must not wait through a long rewind. */
  clear(): void {
    this.#ahead = new Map();
  }
}
