import { type Cancel, every } from '../clock.ts';
import { hash256 } from '../crypto/hashes.ts';
import { messageOf, withCommas } from '../log.ts';
import { Autosave, type SavingContext } from '../store/autosave.ts';
import { equalBytes } from '../wire/bytes.ts';
import { readConnected } from './bookmark.ts';
import type { BlockEvent, BlockId, ChainView } from '../chain/view.ts';
import { buildFilter, nextFilterHeader } from './basic-filter.ts';
import { FilterChain, genesisFilter } from './filter-chain.ts';
import { FilterPacks } from './filter-packs.ts';

/** The history under a snapshot arrives without events, and a failed read is tried again. */
const RETRY_MS = 1000;
/** With this much unsaved, the index waits for the disk and lets the chain go ahead. */
const MAX_UNSAVED_BYTES = 64e6;
/** Filters off the indexed chain are built on request, so only this many blocks from it. */
const MAX_FORK_LENGTH = 100;

export interface FilterHeaders {
  /** The filter header before the first of `hashes`. */
  readonly previous: Uint8Array;
  readonly hashes: readonly Uint8Array[];
}

/** The filter of every block of the active chain. It follows the tip, and catches up from stored blocks. */
export class FilterIndex {
  readonly #autosave: Autosave;
  readonly #cancels: Cancel[];
  #savedHeight: number;
  #catchingUp: Promise<void> | undefined;
  /** Why it cannot go on. */
  problem: string | undefined;

  private constructor(
    private readonly chain: ChainView,
    private readonly context: SavingContext,
    private readonly hashes: FilterChain,
    private readonly packs: FilterPacks,
  ) {
    packs.dropAbove(hashes.height);
    this.#savedHeight = hashes.height;
    this.#autosave = new Autosave(context, 'the block filters', () => {
      const { height } = hashes;
      return [{ ...hashes.takeChanges(), succeeded: () => (this.#savedHeight = height) }, packs.takeChanges()];
    });
    this.#cancels = [
      chain.events.on('connected', (event) => this.#take(event)),
      chain.holdBlocks(() => (this.#isStranded ? Infinity : Math.min(this.#savedHeight, hashes.height) + 1)),
      every(context.clock, RETRY_MS, () => this.#catchUp()),
    ];
    this.#catchUp();
  }

  static async open(chain: ChainView, context: SavingContext): Promise<FilterIndex> {
    const hashes = await FilterChain.load(chain, context.records, 'index');
    return new FilterIndex(chain, context, hashes, await FilterPacks.open(context.records));
  }

  /** It may also be ahead of the tip, while the chain replays. A block's filter never changes. */
  get isCaughtUp(): boolean {
    return this.hashes.contains(this.chain.tip);
  }

  /** Undefined when it is neither indexed nor can be built from a stored block. */
  async filter(id: BlockId): Promise<Uint8Array | undefined> {
    const { chain, hashes, packs } = this;
    const height = chain.headers.height(id);
    if (height === 0) return genesisFilter(chain.network);
    if (hashes.contains(id)) {
      const [hash, stored] = [hashes.hashAt(height), await packs.read(height)];
      if (stored && equalBytes(hash256(stored), hash)) return stored;
    }
    const connected = await readConnected(chain, id);
    return connected && buildFilter(connected.block, connected.spent);
  }

  covers(id: BlockId): boolean {
    return this.hashes.contains(id);
  }

  /** Those of the blocks from height `start` up to `stop`. */
  async headers(start: number, stop: BlockId): Promise<FilterHeaders | undefined> {
    const { headers } = this.chain;
    const shared = headers.height(headers.fork(stop, this.hashes.tip));
    if (headers.height(stop) - shared > MAX_FORK_LENGTH) return undefined;
    const first = Math.min(start, shared + 1);
    const before = this.hashes.headerAt(first - 1);
    const hashes = Array.from({ length: shared + 1 - first }, (_, i) => this.hashes.hashAt(first + i));
    for (let height = shared + 1; height <= headers.height(stop); height++) {
      const filter = await this.filter(headers.ancestor(stop, height));
      if (!filter) return undefined;
      hashes.push(hash256(filter));
    }
    return { previous: hashes.splice(0, start - first).reduce(nextFilterHeader, before), hashes };
  }

  async header(id: BlockId): Promise<Uint8Array | undefined> {
    const height = this.chain.headers.height(id);
    if (this.covers(id)) return this.hashes.headerAt(height);
    const found = await this.headers(height, id);
    return found?.hashes.reduce(nextFilterHeader, found.previous);
  }

  save(): Promise<void> {
    return this.#autosave.now();
  }

  async close(): Promise<void> {
    for (const cancel of this.#cancels.splice(0)) cancel();
    await this.#catchingUp;
    await this.#autosave.close();
  }

  get #next(): BlockId | undefined {
    const { chain, hashes } = this;
    return chain.atHeight(chain.headers.height(chain.headers.fork(hashes.tip, chain.tip)) + 1);
  }

  /** The block that it needs next is gone, and no snapshot's history is on its way to bring it. */
  get #isStranded(): boolean {
    const next = this.#next;
    return next !== undefined && !this.chain.headers.hasBlock(next) && this.chain.chainstates.length === 1;
  }

  get #hasRoom(): boolean {
    return this.packs.unsavedBytes < MAX_UNSAVED_BYTES;
  }

  #take({ id, height, block, spent }: BlockEvent): void {
    const { chain, hashes, packs } = this;
    const parent = chain.headers.parent(id);
    if (!parent || !this.#hasRoom) return;
    if (parent !== hashes.tip) {
      if (!hashes.contains(parent) || hashes.contains(id)) return;
      hashes.rewindTo(parent);
      packs.dropAbove(hashes.height);
    }
    const filter = buildFilter(block, spent);
    hashes.append(id, hash256(filter));
    packs.append(height, filter);
    this.problem = undefined;
    this.#autosave.soon();
  }

  #catchUp(): void {
    this.#catchingUp ??= this.#readOn()
      .catch((error: unknown) => this.#complain(`The block filter index could not read a block: ${messageOf(error)}`))
      .finally(() => (this.#catchingUp = undefined));
  }

  async #readOn(): Promise<void> {
    const { chain, context } = this;
    for (let next = this.#next; next && this.#hasRoom && this.#cancels.length > 0; next = this.#next) {
      if (this.#isStranded) {
        const height = withCommas(chain.headers.height(next));
        return this.#complain(
          `Block filters cannot be built: block ${height} is no longer stored. ` +
            'Delete the chain and sync again with block filters on.',
        );
      }
      const connected = await readConnected(chain, next);
      if (!connected) return;
      if (chain.contains(next)) this.#take(connected);
      await context.clock.breathe();
    }
  }

  #complain(problem: string): void {
    if (problem !== this.problem) this.context.log.warn(problem);
    this.problem = problem;
  }
}
