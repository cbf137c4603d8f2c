import type { BlockEvent, BlockId, ChainView } from '../chain/view.ts';
import { readVersioned } from '../store/autosave.ts';
import { checksum } from '../store/checksum.ts';
import type { RecordStore } from '../store/ports.ts';
import type { PendingWrite } from '../store/row-table.ts';
import { equalBytes } from '../wire/bytes.ts';
import { HASH_SIZE } from '../wire/ids.ts';
import { ByteReader } from '../wire/reader.ts';
import { ByteWriter } from '../wire/writer.ts';
import { buildFilter } from './basic-filter.ts';
import { findBookmark } from './bookmark.ts';
import { STORED_FILTERS } from './filter-chain.ts';
import { FilterPacks } from './filter-packs.ts';

const PREFIX = 'early/';
const RANGE_KEY = 'early-range';
const CHECKSUM_SIZE = 4;

/**
 * The filters of the blocks after a snapshot's base. A filter header commits to all before it, so these cannot join the
 * index until it has followed the history up to there. They wait here, and their blocks can be pruned meanwhile. With
 * no header to check it by, each is stored behind a checksum and its block's hash.
 */
export class EarlyFilters {
  #savedHeight: number;
  #isDirty = false;

  private constructor(
    private readonly chain: ChainView,
    readonly packs: FilterPacks,
    /** It holds those after `base` and up to `tip`, which are the same block while it is empty. */
    public base: BlockId,
    public tip: BlockId,
  ) {
    this.#savedHeight = chain.headers.height(tip);
    packs.dropAbove(this.isEmpty ? 0 : this.#savedHeight);
  }

  static async open(chain: ChainView, records: RecordStore): Promise<EarlyFilters> {
    const range = await readVersioned<{ base: unknown; tip: unknown }>(records, STORED_FILTERS, RANGE_KEY);
    const tip = findBookmark(chain.headers, range?.tip);
    const base = chain.headers.fork(tip, findBookmark(chain.headers, range?.base));
    return new EarlyFilters(chain, await FilterPacks.open(records, PREFIX), base, tip);
  }

  get isEmpty(): boolean {
    return this.tip === this.base;
  }

  /** The height of the last block of the active chain that it will never need to read again. */
  get doneHeight(): number {
    const { headers, tip } = this.chain;
    return Math.min(this.#savedHeight, headers.height(headers.fork(this.tip, tip)));
  }

  covers(id: BlockId): boolean {
    const { headers } = this.chain;
    return !this.isEmpty && headers.height(id) > headers.height(this.base) && headers.descendsFrom(this.tip, id);
  }

  /** Undefined when it is not here, or is damaged. */
  async filter(id: BlockId): Promise<Uint8Array | undefined> {
    const { headers } = this.chain;
    const item = this.covers(id) ? await this.packs.read(headers.height(id)) : undefined;
    if (!item || item.length < CHECKSUM_SIZE + HASH_SIZE) return undefined;
    const body = item.subarray(CHECKSUM_SIZE);
    const isSound = new ByteReader(item).uint32() === checksum(body);
    return isSound && equalBytes(body.subarray(0, HASH_SIZE), headers.hash(id)) ? body.slice(HASH_SIZE) : undefined;
  }

  /** Ignores a block that it has, or that does not follow one that it has. */
  take({ id, height, block, spent }: BlockEvent): void {
    const parent = this.chain.headers.parent(id);
    if (!parent || this.covers(id) || !(parent === this.base || this.covers(parent))) return;
    if (parent !== this.tip) this.packs.dropAbove(height - 1);
    const body = new ByteWriter().bytes(block.hash).bytes(buildFilter(block, spent)).finish();
    this.packs.append(height, new ByteWriter().uint32(checksum(body)).bytes(body).finish());
    this.tip = id;
    this.#isDirty = true;
  }

  /** Drops all that it holds. */
  startAt(base: BlockId): void {
    this.packs.dropAbove(0);
    this.base = this.tip = base;
    this.#savedHeight = this.chain.headers.height(base);
    this.#isDirty = true;
  }

  takeChanges(): PendingWrite[] {
    const { headers } = this.chain;
    const { table, format } = STORED_FILTERS;
    const value = this.isEmpty
      ? undefined
      : { format, base: [headers.hash(this.base)], tip: headers.locator(this.tip) };
    const changes = this.#isDirty ? [{ table, key: RANGE_KEY, value }] : [];
    const { base } = this;
    const height = headers.height(this.tip);
    const succeeded = (): void => void (base === this.base && (this.#savedHeight = height));
    this.#isDirty = false;
    return [{ changes, succeeded, failed: () => (this.#isDirty = true) }, this.packs.takeChanges()];
  }
}
