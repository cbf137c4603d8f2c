import type { BlockEvent, BlockId, TipEvent } from '../chain/view.ts';
import { keyOf } from '../wire/bytes.ts';
import { makeOutpoint } from '../wire/ids.ts';
import type { Block } from '../wire/block.ts';
import type { Transaction } from '../wire/transaction.ts';
import { readmit } from './admission.ts';
import { reexamine, type Scene } from './candidate.ts';
import { memoryOf, type MempoolEntry } from './entry.ts';
import type { Pool } from './pool.ts';

const MAX_HELD_BYTES = 20_000_000;
/** Deeper than this, `invalidateblock` is rewinding history, and not undoing a few recent blocks. */
const MAX_INVALIDATED_DEPTH = 10;

/** Keeps the pool valid on top of the chain's tip. */
export class ChainFollower {
  /** The transactions of disconnected blocks, the newest first, until the coins are at rest. */
  readonly #held = new Map<string, Transaction>();
  #heldBytes = 0;
  /** The last block of an unbroken run of connected ones; undefined once one has been disconnected. */
  #tip: BlockId | undefined;

  constructor(
    private readonly pool: Pool,
    tip: BlockId,
  ) {
    this.#tip = tip;
  }

  /** It reads no coins, which may be ahead of this block. */
  connected({ id, block }: BlockEvent): void {
    this.#tip &&= id;
    if (this.pool.size > 0 || this.pool.priorities.size > 0 || this.#held.size > 0) this.#removeSettledBy(block);
  }

  disconnected({ block }: BlockEvent): void {
    this.#tip = undefined;
    for (const tx of block.transactions.slice(1).reverse()) {
      this.#held.set(keyOf(tx.txid), tx.detached());
      this.#heldBytes += memoryOf(tx);
    }
    // The newest go first: nothing older can depend on them.
    for (const key of this.#held.keys()) {
      if (this.#heldBytes <= MAX_HELD_BYTES) break;
      this.#release(key);
    }
  }

  /** Only now can disconnected transactions be judged, and entries that relied on the old branch be found. */
  settled({ tip, invalidatedDepth = 0 }: TipEvent, scene: Scene): void {
    // A snapshot moves the tip without connecting anything.
    const onlyAdvanced = this.#tip === tip;
    this.#tip = tip;
    if (onlyAdvanced) return;
    const oldestFirst = [...this.#held.values()].reverse();
    this.#held.clear();
    this.#heldBytes = 0;
    if (invalidatedDepth <= MAX_INVALIDATED_DEPTH) this.#readmit(scene, oldestFirst);
    const stale = [...this.pool.entries()].filter((entry) => !reexamine(scene, entry));
    this.pool.remove(stale, 'reorg');
    scene.limit.enforce();
  }

  #removeSettledBy(block: Block): void {
    const { pool } = this;
    const mined: MempoolEntry[] = [];
    const strangers: Transaction[] = [];
    block.transactions.forEach((tx, index) => {
      const txid = block.txidAt(index);
      const entry = pool.get(txid);
      if (entry) mined.push(entry);
      else strangers.push(tx);
      pool.priorities.delete(keyOf(txid));
      this.#release(keyOf(txid));
    });
    pool.remove(mined, 'block');
    const conflicts = strangers.flatMap((tx) => pool.conflictsWith(tx));
    for (const { key } of conflicts) pool.priorities.delete(key);
    pool.remove(conflicts, 'conflict');
  }

  #release(key: string): void {
    const held = this.#held.get(key);
    if (held) this.#heldBytes -= memoryOf(held);
    this.#held.delete(key);
  }

  #readmit(scene: Scene, txs: readonly Transaction[]): void {
    const returned = txs.flatMap((tx) => {
      const verdict = readmit(scene, tx, 'reorg');
      return verdict.status === 'accepted' ? [{ tx, entry: verdict.entry }] : [];
    });
    const links = returned.flatMap(({ tx, entry: parent }) =>
      tx.outputs.flatMap((_, index) => {
        const child = this.pool.spenderOf(makeOutpoint(tx.txid, index));
        return child && parent.cluster ? [{ parent, child }] : [];
      }),
    );
    this.pool.linkLateParents(links);
  }
}
