// Watched transactions, whole and with their proofs, which outlive their blocks. Only the unsaved ones are in memory.
import type { RecordKey, RecordStore } from '../store/ports.ts';
import type { PendingWrite } from '../store/row-table.ts';
import type { Block } from '../wire/block.ts';
import { toHex } from '../wire/bytes.ts';
import { HASH_SIZE, type Txid } from '../wire/ids.ts';
import { MerkleTree } from '../wire/merkle.ts';
import { ByteReader } from '../wire/reader.ts';
import { Transaction } from '../wire/transaction.ts';
import { ByteWriter } from '../wire/writer.ts';
import type { Mined } from './book.ts';
import { readSealed, sealed } from './stored/format.ts';
import type { Ledger, LedgerEvents } from './ledger.ts';
import type { FoundTransaction, Inclusion } from './view.ts';

const PREFIX = 'tx/';

export interface KeptTransaction extends FoundTransaction {
  readonly inclusion: Inclusion;
  /** The height of the block that made each input's coin; none if its own block came without undo data. */
  readonly originHeights: readonly number[];
}

/** What the RPC methods need. */
export interface KeptSource {
  read(txid: Txid): Promise<KeptTransaction | undefined>;
}

const keyFor = (txid: Txid): string => PREFIX + toHex(txid);

export class KeptTransactions implements KeptSource {
  /** Those that are watched and not kept: only a coin tells of them, or their record is lost. */
  readonly #missing = new Set<Mined>();
  /** Without bytes, the record is to be deleted. */
  readonly #unsaved = new Map<string, { readonly bytes?: Uint8Array }>();
  readonly #trees = new WeakMap<Block, MerkleTree>();

  /** `onLoss` is told when a record turns out to be damaged. */
  constructor(
    private readonly records: RecordStore,
    private readonly ledger: Ledger,
    private readonly onLoss: () => void,
  ) {
    ledger.events.on('read', (event) => this.#keep(event));
    ledger.events.on('coin', ({ made, spentBy }) => {
      for (const mined of [made, spentBy]) if (mined && !mined.isKept && mined.coins.size > 0) this.#missing.add(mined);
    });
    ledger.events.on('dropped', (mined) => {
      this.#missing.delete(mined);
      if (mined.isKept) this.#unsaved.set(keyFor(mined.txid), {});
    });
  }

  get missing(): ReadonlySet<Mined> {
    return this.#missing;
  }

  /** To be called once the ledger is loaded, with every key of the table. */
  restore(keys: readonly RecordKey[]): void {
    const stored = new Set(keys.filter((key) => String(key).startsWith(PREFIX)).map(String));
    for (const mined of this.ledger.transactions) {
      mined.isKept = stored.delete(keyFor(mined.txid));
      if (mined.isKept) this.#missing.delete(mined);
    }
    for (const key of stored) this.#unsaved.set(key, {});
  }

  /** A damaged record counts as missing from then on, so its block is fetched again. */
  async read(txid: Txid): Promise<KeptTransaction | undefined> {
    const mined = this.ledger.mined(txid);
    if (!mined?.isKept) return undefined;
    const bytes = this.#unsaved.get(keyFor(txid))?.bytes ?? (await readSealed(this.records, keyFor(txid)));
    // A reorganisation may have come between.
    if (this.ledger.mined(txid) !== mined) return this.read(txid);
    if (bytes) return this.#decode(mined, bytes);
    mined.isKept = false;
    for (const coin of mined.coins) this.ledger.changed(coin);
    this.onLoss();
    return undefined;
  }

  takeChanges(): PendingWrite {
    const taken = [...this.#unsaved];
    return {
      changes: taken.map(([key, { bytes }]) => sealed(key, bytes)),
      failed: () => {},
      succeeded: () => taken.forEach(([key, change]) => this.#unsaved.get(key) === change && this.#unsaved.delete(key)),
    };
  }

  #keep({ mined, block, origins = [] }: LedgerEvents['read']): void {
    const tree = this.#trees.get(block) ?? new MerkleTree(block.txids);
    this.#trees.set(block, tree);
    const index = mined.index ?? 0;
    const writer = new ByteWriter().compactSize(index).compactSize(block.transactions.length);
    writer.list(tree.branch(index), (hash) => writer.bytes(hash));
    writer.list(origins, ({ height }) => writer.uint32(height));
    this.#unsaved.set(keyFor(mined.txid), { bytes: writer.bytes(block.transactions[index].bytes).finish() });
    mined.isKept = true;
    this.#missing.delete(mined);
  }

  #decode(mined: Mined, bytes: Uint8Array): KeptTransaction {
    const reader = new ByteReader(bytes);
    const inclusion = {
      block: this.ledger.blockOf(mined),
      index: reader.compactSize(),
      transactionCount: reader.compactSize(),
      branch: reader.list(HASH_SIZE, Infinity, () => reader.bytes(HASH_SIZE)),
    };
    const originHeights = reader.list(4, Infinity, () => reader.uint32());
    return { inclusion, originHeights, tx: new Transaction(reader) };
  }
}
