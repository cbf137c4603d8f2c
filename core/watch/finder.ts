// Finding a transaction for a wallet. There is no index of all txids, so each place where one may be is tried.
import type { BlockId, ChainView } from '../chain/view.ts';
import type { Clock } from '../clock.ts';
import type { BlockSource } from '../filters/block-source.ts';
import { impliedScript } from '../script/implied-script.ts';
import type { Block } from '../wire/block.ts';
import { copyBytes, equalBytes, keyOf } from '../wire/bytes.ts';
import { makeOutpoint, outpointIndex, outpointTxid, type Txid } from '../wire/ids.ts';
import { MerkleTree } from '../wire/merkle.ts';
import { Transaction } from '../wire/transaction.ts';
import type { KeptTransactions } from './kept.ts';
import type { Ledger } from './ledger.ts';
import { type Child, searchParent } from './parent-search.ts';
import type { PendingSource } from './pending.ts';
import type { FoundTransaction } from './view.ts';

/** Sparrow gives up after three seconds. The block is still fetched, so asking again succeeds. */
const PEER_WAIT_MS = 2000;
const MAX_FETCHES = 8;
/** Parents that are searched for, one after another. */
const MAX_SEARCHES = 32;
const CACHED_BLOCKS = 12;
const MAX_LEADS = 100_000;
/** Outputs that are looked up among the coins, to learn a transaction's height. */
const OUTPUTS_TRIED = 8;
/** The newest blocks are indexed as far as this: all of a test chain, or a few of mainnet's. */
const RECENT = { bytes: 8_000_000, blocks: 5000, transactions: 100_000 };

export interface FinderParts {
  readonly chain: ChainView;
  readonly source: BlockSource;
  readonly clock: Clock;
  readonly mempool: PendingSource;
  readonly ledger: Ledger;
  readonly kept: KeptTransactions;
}

interface OpenBlock {
  readonly id: BlockId;
  readonly block: Block;
  readonly tree: MerkleTree;
}

/** What is known of a parent: its height, or else which of its outputs was spent, and by what if a search may help. */
interface Lead {
  readonly height?: number;
  readonly output?: number;
  readonly child?: Child;
}

/** It is a copy: a thousand answers that wait for their batch must not keep a thousand blocks in memory. */
function entryOf({ id, block, tree }: OpenBlock, index: number): FoundTransaction | undefined {
  const { transactions } = block;
  if (!(index in transactions)) return undefined;
  const branch = tree.branch(index).map(copyBytes);
  const inclusion = { block: id, index, transactionCount: transactions.length, branch };
  return { tx: Transaction.decode(copyBytes(transactions[index].bytes)), inclusion };
}

/** Sets a value, and drops the oldest once there are more than `limit`. */
function setWithin<Key, Value>(map: Map<Key, Value>, key: Key, value: Value, limit: number): void {
  map.delete(key);
  map.set(key, value);
  const [oldest] = map.keys();
  if (map.size > limit) map.delete(oldest);
}

export class TransactionFinder {
  /** The parents of the transactions that were served, which is what wallets ask for next. */
  readonly #leads = new Map<string, Lead>();
  readonly #recent = new Map<string, BlockId>();
  #indexed: BlockId | undefined;
  readonly #blocks = new Map<BlockId, OpenBlock>();
  readonly #opening = new Map<BlockId, Promise<OpenBlock | undefined>>();
  #fetches = 0;
  readonly #searches = new Map<string, Promise<OpenBlock | undefined>>();
  /** Storage is read for one request at a time, so a thousand at once take no more memory than one. */
  #turn: Promise<unknown> = Promise.resolve();

  /** `tip` gives the chain whose heights are meant. */
  constructor(
    private readonly parts: FinderParts,
    private readonly tip: () => BlockId,
  ) {
    parts.ledger.events.on('read', ({ mined, block, origins }) => {
      const heights = origins?.map(({ height }) => height);
      if (heights) this.#noteParents(block.transactions[mined.index ?? 0], heights);
    });
  }

  async find(txid: Txid, height?: number): Promise<FoundTransaction | undefined> {
    const { kept, mempool, ledger } = this.parts;
    const watched = await kept.read(txid);
    const tx = watched?.tx ?? mempool.get(txid)?.decode();
    if (tx) {
      this.#noteParents(tx, watched?.originHeights ?? [], watched?.inclusion.block);
      return watched ?? { tx };
    }
    const lead = this.#leads.get(keyOf(txid));
    const known = height ?? ledger.mined(txid)?.height ?? lead?.height ?? (await this.#locate(txid, lead?.output ?? 0));
    const open = await (known === undefined ? lead?.child && this.#search(txid, lead.child) : this.#open(known));
    if (!open) return undefined;
    const index = open.block.transactions.findIndex((_, index) => equalBytes(open.block.txidAt(index), txid));
    return entryOf(open, index);
  }

  async findAt(height: number, index: number): Promise<FoundTransaction | undefined> {
    const { ledger, kept } = this.parts;
    for (const mined of ledger.transactions) {
      if (mined.height === height && mined.index === index && mined.isKept) return kept.read(mined.txid);
    }
    const open = await this.#open(height);
    return open && entryOf(open, index);
  }

  #noteParents(tx: Transaction, heights: readonly number[], block?: BlockId): void {
    for (const [position, input] of tx.isCoinbase ? [] : tx.inputs.entries()) {
      const key = keyOf(outpointTxid(input.outpoint));
      const unplaced = (): Lead =>
        this.#leads.get(key) ?? {
          output: outpointIndex(input.outpoint),
          child: block && { block, script: impliedScript(input) },
        };
      setWithin(this.#leads, key, position < heights.length ? { height: heights[position] } : unplaced(), MAX_LEADS);
    }
  }

  /** What it finds too late is there when the wallet asks again. */
  #search(txid: Txid, child: Child): Promise<OpenBlock | undefined> | undefined {
    const { chain, source } = this.parts;
    const key = keyOf(txid);
    const run = async (): Promise<OpenBlock | undefined> => {
      const found = await searchParent(chain.headers, source, txid, child);
      if (found === 'absent') setWithin(this.#leads, key, {}, MAX_LEADS);
      if (!found || found === 'absent' || !chain.headers.descendsFrom(this.tip(), found.id)) return undefined;
      setWithin(this.#leads, key, { height: chain.headers.height(found.id) }, MAX_LEADS);
      return this.#cache(found.id, found.block);
    };
    if (!this.#searches.has(key) && this.#searches.size < MAX_SEARCHES) {
      const search = Promise.allSettled(this.#searches.values()).then(run);
      this.#searches.set(
        key,
        search.finally(() => this.#searches.delete(key)),
      );
    }
    const search = this.#searches.get(key);
    return search && this.#awaitPeers(search);
  }

  /** The height of a transaction that has an unspent output, or is in one of the newest blocks. */
  async #locate(txid: Txid, output: number): Promise<number | undefined> {
    const { chain, source } = this.parts;
    if (!source.hasCoins) return undefined;
    const outputs = [output, ...Array(OUTPUTS_TRIED).keys()];
    const coin = await chain.withCoins((coins) =>
      outputs.map((index) => coins.get(makeOutpoint(txid, index))?.height).find((height) => height !== undefined),
    );
    if (coin !== undefined) return coin;
    await this.#inTurn(() => this.#indexRecent());
    const id = this.#recent.get(keyOf(txid));
    return id && chain.headers.height(id);
  }

  async #indexRecent(): Promise<void> {
    const { chain } = this.parts;
    const { tip, height, headers } = chain;
    const indexedHeight = this.#indexed ? headers.height(headers.fork(this.#indexed, tip)) : 0;
    const lowest = Math.max(indexedHeight, height - RECENT.blocks);
    for (let at = height, bytes = 0; at > lowest && bytes < RECENT.bytes; at--) {
      const id = headers.ancestor(tip, at);
      const block = await chain.readBlock(id);
      if (!block) break;
      bytes += block.size;
      block.transactions.forEach((_, i) => setWithin(this.#recent, keyOf(block.txidAt(i)), id, RECENT.transactions));
    }
    this.#indexed = tip;
  }

  #inTurn<Result>(job: () => Promise<Result>): Promise<Result> {
    const result = this.#turn.then(job);
    this.#turn = result.catch(() => {});
    return result;
  }

  async #open(height: number): Promise<OpenBlock | undefined> {
    const { headers } = this.parts.chain;
    if (height < 0 || height > headers.height(this.tip())) return undefined;
    const id = headers.ancestor(this.tip(), height);
    const cached = this.#blocks.get(id);
    if (cached) return cached;
    const isStored = headers.hasBlock(id);
    if (!this.#opening.has(id) && (isStored || this.#fetches < MAX_FETCHES)) {
      const opening = isStored ? this.#inTurn(() => this.#read(id)) : this.#fetch(id);
      this.#opening.set(
        id,
        opening.finally(() => this.#opening.delete(id)),
      );
    }
    const opening = this.#opening.get(id);
    return isStored || !opening ? opening : this.#awaitPeers(opening);
  }

  #awaitPeers(opening: Promise<OpenBlock | undefined>): Promise<OpenBlock | undefined> {
    return new Promise((resolve, reject) => {
      const cancel = this.parts.clock.after(PEER_WAIT_MS, () => resolve(undefined));
      void opening.then(resolve, reject).finally(cancel);
    });
  }

  #fetch(id: BlockId): Promise<OpenBlock | undefined> {
    this.#fetches++;
    return this.#read(id).finally(() => this.#fetches--);
  }

  async #read(id: BlockId): Promise<OpenBlock | undefined> {
    const block = await this.parts.source.block(id);
    return block && this.#cache(id, block);
  }

  #cache(id: BlockId, block: Block): OpenBlock {
    const open = { id, block, tree: new MerkleTree(block.txids) };
    setWithin(this.#blocks, id, open, CACHED_BLOCKS);
    return open;
  }
}
