import type { BlockEvent, BlockId, ChainView } from '../chain/view.ts';
import { keyOf } from '../wire/bytes.ts';
import { makeOutpoint } from '../wire/ids.ts';
import type { Block } from '../wire/block.ts';
import type { Transaction } from '../wire/transaction.ts';
import { readmit } from './admission.ts';
import { isStillSpendable, type Scene } from './candidate.ts';
import { memoryOf, type MempoolEntry } from './entry.ts';
import type { Pool } from './pool.ts';

const MAX_HELD_BYTES = 20_000_000;
/** Deeper than this, `invalidateblock` is rewinding history, and not undoing a few recent blocks. */
const MAX_INVALIDATED_DEPTH = 10;

interface Held {
  readonly tx: Transaction;
  readonly block: BlockId;
  /** One for the first block that was disconnected. */
  readonly depth: number;
}

/** Keeps the pool valid on top of the chain's tip. */
export class ChainFollower {
  /** The transactions of disconnected blocks, the newest first, until the coins are at rest. */
  readonly #held = new Map<string, Held>();
  #heldBytes = 0;
  #depth = 0;
  #tip: BlockId;

  constructor(
    private readonly pool: Pool,
    private readonly chain: Pick<ChainView, 'headers' | 'tip'>,
  ) {
    this.#tip = chain.tip;
  }

  /** It reads no coins, which may be ahead of this block. */
  connected({ id, block }: BlockEvent): void {
    this.#tip = id;
    if (this.pool.size > 0 || this.pool.priorities.size > 0 || this.#held.size > 0) this.#removeSettledBy(block);
  }

  disconnected({ id, block }: BlockEvent): void {
    const depth = ++this.#depth;
    for (const tx of block.transactions.slice(1).reverse()) {
      this.#held.set(keyOf(tx.txid), { tx: tx.detached(), block: id, depth });
      this.#heldBytes += memoryOf(tx);
    }
    // The newest go first: nothing older can depend on them.
    for (const key of this.#held.keys()) {
      if (this.#heldBytes <= MAX_HELD_BYTES) break;
      this.#release(key);
    }
  }

  /** Only now can disconnected transactions be judged, and entries that relied on the old branch be found. */
  settled(scene: Scene): void {
    // A snapshot moves the tip without connecting anything.
    const onlyAdvanced = this.#depth === 0 && this.#tip === this.chain.tip;
    this.#tip = this.chain.tip;
    if (onlyAdvanced) return;
    this.#readmitHeld(scene);
    const stale = [...this.pool.entries()].filter((entry) => !isStillSpendable(scene, entry.decode()));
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
    if (held) this.#heldBytes -= memoryOf(held.tx);
    this.#held.delete(key);
  }

  #readmitHeld(scene: Scene): void {
    const oldestFirst = [...this.#held.values()].reverse();
    this.#held.clear();
    this.#heldBytes = this.#depth = 0;
    const returned: { tx: Transaction; entry: MempoolEntry }[] = [];
    for (const { tx, block, depth } of oldestFirst) {
      if (depth > MAX_INVALIDATED_DEPTH && this.chain.headers.isInvalid(block)) continue;
      const verdict = readmit(scene, tx, 'reorg');
      if (verdict.status === 'accepted') returned.push({ tx, entry: verdict.entry });
    }
    const links = returned.flatMap(({ tx, entry: parent }) =>
      tx.outputs.flatMap((_, index) => {
        const child = this.pool.spenderOf(makeOutpoint(tx.txid, index));
        return child && parent.cluster ? [{ parent, child }] : [];
      }),
    );
    this.pool.linkLateParents(links);
  }
}
