import { workOf } from '../consensus/proof-of-work.ts';
import type { RowTable } from '../store/row-table.ts';
import { BlockHeader } from '../wire/header.ts';
import { type BlockHash, HASH_SIZE } from '../wire/ids.ts';
import { HashIndex } from './hash-index.ts';
import type { BlockId } from './view.ts';

/** Where each field starts in a row, in 32-bit words. The previous hash is left out: the parent's row has it. */
const Field = {
  hash: 0,
  version: 8,
  merkleRoot: 9,
  time: 17,
  bits: 18,
  nonce: 19,
  parent: 20,
  skip: 21,
  height: 22,
  work: 23,
} as const;
/** Work has to be done to be counted, and 128 bits is four billion times all that has been. */
const WORK_WORDS = 4;
export const HEADER_ROW_WORDS = Field.work + WORK_WORDS;

const MEDIAN_TIME_SPAN = 11;
const DENSE_LOCATOR_HASHES = 10;

/** Each row links to the ancestor at its height with the lowest set bit cleared, so any ancestor is a few hops away. */
const skipHeight = (height: number): number => height & (height - 1);

/** The shape of the header tree, in packed rows that never change. A parent's row comes before its children's. */
export class HeaderTree {
  readonly genesis = 1 as BlockId;
  readonly #index = new HashIndex((id, word) => this.rows.get(id, Field.hash + word));
  readonly #times = new Uint32Array(MEDIAN_TIME_SPAN);

  constructor(
    private readonly rows: RowTable,
    /** The newest row; zero while there is none. */
    public last: BlockId,
  ) {
    this.#index.extendTo(last);
  }

  add(header: BlockHeader, parent: BlockId | undefined): BlockId {
    const { rows } = this;
    const id = ++this.last as BlockId;
    rows.setBytes(id, Field.hash, header.hash);
    rows.setBytes(id, Field.merkleRoot, header.merkleRoot);
    rows.set(id, Field.version, header.version);
    rows.set(id, Field.time, header.time);
    rows.set(id, Field.bits, header.bits);
    rows.set(id, Field.nonce, header.nonce);
    let work = workOf(header.bits);
    if (parent) {
      const height = this.height(parent) + 1;
      rows.set(id, Field.parent, parent);
      rows.set(id, Field.skip, this.ancestor(parent, skipHeight(height)));
      rows.set(id, Field.height, height);
      work += this.work(parent);
    }
    for (let word = 0; work > 0n; word++, work >>= 32n)
      rows.set(id, Field.work + word, Number(BigInt.asUintN(32, work)));
    this.#index.extendTo(id);
    return id;
  }

  find(hash: BlockHash): BlockId | undefined {
    return this.#index.find(hash);
  }

  hash(id: BlockId): BlockHash {
    return this.rows.getBytes(id, Field.hash, HASH_SIZE) as BlockHash;
  }

  header(id: BlockId): BlockHeader {
    const parent = this.parent(id);
    return BlockHeader.from({
      version: this.version(id),
      previous: parent ? this.hash(parent) : (new Uint8Array(HASH_SIZE) as BlockHash),
      merkleRoot: this.rows.getBytes(id, Field.merkleRoot, HASH_SIZE),
      time: this.time(id),
      bits: this.bits(id),
      nonce: this.rows.get(id, Field.nonce),
    });
  }

  height(id: BlockId): number {
    return this.rows.get(id, Field.height);
  }

  version(id: BlockId): number {
    return this.rows.get(id, Field.version);
  }

  time(id: BlockId): number {
    return this.rows.get(id, Field.time);
  }

  bits(id: BlockId): number {
    return this.rows.get(id, Field.bits);
  }

  parent(id: BlockId): BlockId | undefined {
    return (this.rows.get(id, Field.parent) as BlockId) || undefined;
  }

  medianTimePast(id: BlockId): number {
    // An insertion sort, since the times come nearly in order: here, from the latest to the earliest.
    const times = this.#times;
    let count = 0;
    for (let block: BlockId | undefined = id; block && count < MEDIAN_TIME_SPAN; block = this.parent(block)) {
      const time = this.time(block);
      let at = count++;
      for (; at > 0 && times[at - 1] < time; at--) times[at] = times[at - 1];
      times[at] = time;
    }
    return times[(count - 1) >> 1];
  }

  ancestor(id: BlockId, height: number): BlockId {
    let at = this.height(id);
    if (height < 0 || height > at) throw new RangeError(`a block at height ${at} has no ancestor at ${height}`);
    while (at > height) {
      const canSkip = skipHeight(at) >= height;
      id = this.rows.get(id, canSkip ? Field.skip : Field.parent) as BlockId;
      at = canSkip ? skipHeight(at) : at - 1;
    }
    return id;
  }

  descendsFrom(id: BlockId, ancestor: BlockId): boolean {
    const height = this.height(ancestor);
    return height <= this.height(id) && this.ancestor(id, height) === ancestor;
  }

  fork(a: BlockId, b: BlockId): BlockId {
    const height = Math.min(this.height(a), this.height(b));
    a = this.ancestor(a, height);
    b = this.ancestor(b, height);
    while (a !== b) {
      const link = this.rows.get(a, Field.skip) === this.rows.get(b, Field.skip) ? Field.parent : Field.skip;
      a = this.rows.get(a, link) as BlockId;
      b = this.rows.get(b, link) as BlockId;
    }
    return a;
  }

  work(id: BlockId): bigint {
    let work = 0n;
    for (let word = WORK_WORDS - 1; word >= 0; word--)
      work = (work << 32n) | BigInt(this.rows.get(id, Field.work + word));
    return work;
  }

  compareWork(a: BlockId, b: BlockId): number {
    for (let field = Field.work + WORK_WORDS - 1; field >= Field.work; field--) {
      const difference = this.rows.get(a, field) - this.rows.get(b, field);
      if (difference !== 0) return difference;
    }
    return 0;
  }

  /** Hashes from `id` back to genesis, at gaps that double, from which a peer can find our fork. */
  locator(id: BlockId): BlockHash[] {
    const hashes: BlockHash[] = [];
    for (let height = this.height(id), gap = 1; height > 0; height -= gap) {
      id = this.ancestor(id, height);
      hashes.push(this.hash(id));
      if (hashes.length > DENSE_LOCATOR_HASHES) gap *= 2;
    }
    return [...hashes, this.hash(this.genesis)];
  }

  leaves(): BlockId[] {
    const hasChild = new Uint8Array(this.last + 1);
    const leaves: BlockId[] = [];
    for (let id = this.last; id >= this.genesis; id--) {
      if (!hasChild[id]) leaves.push(id);
      hasChild[this.rows.get(id, Field.parent)] = 1;
    }
    return leaves;
  }
}
