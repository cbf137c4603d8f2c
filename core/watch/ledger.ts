// What the blocks are known to have done to watched scripts and outpoints.
import type { BlockId, HeaderView } from '../chain/view.ts';
import { Emitter } from '../events.ts';
import { unpack } from '../mempool/entry.ts';
import type { Block } from '../wire/block.ts';
import { copyBytes, keyOf } from '../wire/bytes.ts';
import { makeOutpoint, type Outpoint, OUTPOINT_SIZE, outpointTxid, type Txid } from '../wire/ids.ts';
import type { Coin, Output, Transaction } from '../wire/transaction.ts';
import { Book, type KnownCoin, type Mined } from './book.ts';
import { ByteMap } from './byte-map.ts';
import { hashScript, type ScriptHash } from './view.ts';

/** A block, with the coins that it spent if it is stored and validated. */
export interface ReadBlock {
  readonly id: BlockId;
  readonly block: Block;
  readonly spent?: readonly Coin[];
  /** It was fetched as it was mined, and so will every block after it. */
  readonly isNew?: boolean;
}

export interface LedgerEvents {
  /** It was added, changed or dropped, or one of its two transactions was. */
  coin: KnownCoin;
  /** A watched transaction was read, for the first time or with more known of it. `origins` are the coins it spent. */
  read: { readonly mined: Mined; readonly block: Block; readonly origins: readonly Coin[] | undefined };
  dropped: Mined;
}

/**
 * Every coin that a book is known to have had. Spent coins stay, so a reorganisation is undone without reading a block.
 * Blocks may be applied in any order and any number of times. What has been searched is not its concern.
 */
export class Ledger {
  readonly events = new Emitter<LedgerEvents>();
  readonly #books = new Map<string, Book>();
  readonly #byScript = new ByteMap<Book>();
  readonly #byOutpoint = new ByteMap<Book>();
  /** The transactions of watched outpoints. */
  readonly #named = new ByteMap<true>();
  /** The books of scripts, by their coins. Without undo data, this is how a spend is recognised. */
  readonly #holders = new ByteMap<Book>();
  readonly #bare = new Set<Book>();
  readonly #byHash = new ByteMap<Book>();
  readonly #mined = new Map<string, Mined>();

  /** All that it holds is from `top` and the blocks before it. */
  constructor(
    private readonly headers: HeaderView,
    public top: BlockId = headers.genesis,
  ) {}

  get isEmpty(): boolean {
    return this.#books.size === 0;
  }

  /** The books whose script is known only by its hash. While there is one, every output has to be hashed. */
  get bare(): ReadonlySet<Book> {
    return this.#bare;
  }

  get(subject: ScriptHash | Outpoint): Book | undefined {
    return this.#books.get(keyOf(subject));
  }

  get transactions(): Iterable<Mined> {
    return this.#mined.values();
  }

  mined(txid: Txid): Mined | undefined {
    return this.#mined.get(keyOf(txid));
  }

  blockOf({ height }: Mined): BlockId {
    return this.headers.ancestor(this.top, height);
  }

  coinAt(outpoint: Outpoint): KnownCoin | undefined {
    return this.holdersOf(outpoint)
      .flatMap((book) => book.coins.get(keyOf(outpoint)) ?? [])
      .at(0);
  }

  /** The book of a script hash or of an outpoint, which is started if there is none. */
  open(subject: ScriptHash | Outpoint, script: Uint8Array | undefined): Book {
    const book = this.get(subject) ?? new Book(keyOf(subject), isOutpoint(subject) ? subject : undefined);
    this.#books.set(book.key, book);
    book.script ??= script;
    if (book.outpoint) {
      this.#byOutpoint.set(book.outpoint, book);
      this.#named.set(outpointTxid(book.outpoint), true);
    } else if (book.script) {
      this.#byScript.set(book.script, book);
      this.#bare.delete(book);
    } else {
      this.#byHash.set(subject, book);
      this.#bare.add(book);
    }
    return book;
  }

  /** For a book that only a wallet's hash is left to claim. No filter is asked about that, so it is bare like any other. */
  forgetScript(book: Book): void {
    if (book.script) this.#byScript.delete(book.script);
    book.script = undefined;
    this.open(unpack(book.key) as ScriptHash, undefined);
  }

  close(book: Book): void {
    for (const coin of book.coins.values()) this.drop(coin);
    this.#books.delete(book.key);
    this.#bare.delete(book);
    this.#byHash.delete(unpack(book.key));
    if (book.outpoint) this.#byOutpoint.delete(book.outpoint);
    else if (book.script) this.#byScript.delete(book.script);
  }

  /** The books that a coin with this script belongs in. */
  booksFor(outpoint: Outpoint, script: Uint8Array): readonly Book[] {
    return either(this.#bookOf(script), this.#byOutpoint.get(outpoint));
  }

  /** The same for a coin whose script is not at hand. */
  holdersOf(outpoint: Outpoint): readonly Book[] {
    return either(this.#holders.get(outpoint), this.#byOutpoint.get(outpoint));
  }

  forPayments(tx: Transaction, txid: Txid, visit: (book: Book, outpoint: Outpoint, output: Output) => void): void {
    const isNamed = this.#named.get(txid);
    tx.outputs.forEach((output, index) => {
      const ofScript = this.#bookOf(output.script);
      if (!ofScript && !isNamed) return;
      const outpoint = makeOutpoint(txid, index);
      for (const book of either(ofScript, this.#byOutpoint.get(outpoint))) visit(book, outpoint, output);
    });
  }

  /** Adds a coin from `top` or a block before it, unless the book has it. */
  credit(book: Book, outpoint: Outpoint, source: Omit<Coin, 'script'> & { readonly script?: Uint8Array }): KnownCoin {
    const { value, height, isCoinbase, script } = source;
    const known = book.coins.get(keyOf(outpoint));
    if (known) return known;
    if (book.outpoint && script) book.script ??= copyBytes(script);
    const made = this.#minedAt(outpointTxid(outpoint), height);
    const isGone = book.claims.some((claim) => claim.hasAllCoinsBelow > height);
    const coin: KnownCoin = { book, outpoint: copyBytes(outpoint), value, isCoinbase, made, isGone };
    made.coins.add(coin);
    book.coins.set(keyOf(outpoint), coin);
    if (!book.outpoint) this.#holders.set(outpoint, book);
    this.changed(coin);
    return coin;
  }

  spend(coin: KnownCoin, txid: Txid, height: number): Mined {
    const mined = this.#minedAt(txid, height);
    if (coin.spentBy === mined) return mined;
    this.#unlink(coin, coin.spentBy);
    coin.spentBy = mined;
    coin.isGone = false;
    mined.coins.add(coin);
    this.changed(coin);
    return mined;
  }

  drop(coin: KnownCoin): void {
    coin.book.coins.delete(keyOf(coin.outpoint));
    if (!coin.book.outpoint) this.#holders.delete(coin.outpoint);
    this.#unlink(coin, coin.made);
    this.#unlink(coin, coin.spentBy);
    this.changed(coin);
  }

  changed(coin: KnownCoin): void {
    for (const claim of coin.book.claims) claim.note();
    this.events.emit('coin', coin);
  }

  /** `block` must be on the same chain as `top`. */
  reach(block: BlockId): void {
    if (this.headers.height(block) > this.headers.height(this.top)) this.top = block;
  }

  /** Records what a block on the same chain as `top` does. Returns the coins that it made and that were unknown. */
  apply({ id, block, spent, isNew = false }: ReadBlock): KnownCoin[] {
    const height = this.headers.height(id);
    const isDue = (book: Book): boolean =>
      book.claims.some((claim) => claim.takes(height, isNew || spent !== undefined));
    const fresh: KnownCoin[] = [];
    let inputs = 0;
    this.reach(id);
    block.transactions.forEach((tx, index) => {
      const txid = block.txidAt(index);
      const firstInput = inputs;
      let mined: Mined | undefined;
      for (const { outpoint } of index === 0 ? [] : tx.inputs) {
        const origin = spent?.[inputs++];
        for (const book of origin ? this.booksFor(outpoint, origin.script) : this.holdersOf(outpoint)) {
          const coin = origin && isDue(book) ? this.credit(book, outpoint, origin) : book.coins.get(keyOf(outpoint));
          if (coin) mined = this.spend(coin, txid, height);
        }
      }
      this.forPayments(tx, txid, (book, outpoint, { value, script }) => {
        const isKnown = book.coins.has(keyOf(outpoint));
        if (!isKnown && !isDue(book)) return;
        const coin = this.credit(book, outpoint, { value, script, height, isCoinbase: index === 0 });
        if (!isKnown) fresh.push(coin);
        mined = coin.made;
      });
      // Two early coinbases were mined twice (BIP30). Each keeps the place where it was met first.
      if (mined?.height === height) this.#read(mined, block, index, spent?.slice(firstInput, inputs));
    });
    return fresh;
  }

  /** Forgets what the blocks after `block` did. */
  rewindTo(block: BlockId): void {
    const height = this.headers.height(block);
    this.top = block;
    for (const mined of this.#mined.values()) {
      for (const coin of mined.height > height ? [...mined.coins] : []) {
        if (coin.made.height > height) this.drop(coin);
        else {
          this.#unlink(coin, mined);
          coin.spentBy = undefined;
          this.changed(coin);
        }
      }
    }
  }

  #bookOf(script: Uint8Array): Book | undefined {
    return this.#byScript.get(script) ?? (this.#bare.size > 0 ? this.#byHash.get(hashScript(script)) : undefined);
  }

  #minedAt(txid: Txid, height: number): Mined {
    const mined = this.mined(txid) ?? { txid: copyBytes(txid), height, coins: new Set(), isKept: false };
    this.#mined.set(keyOf(txid), mined);
    return mined;
  }

  #read(mined: Mined, block: Block, index: number, origins: readonly Coin[] | undefined): void {
    const wasKept = mined.isKept;
    mined.index = index;
    if (wasKept && (mined.hasOrigins || !origins)) return;
    mined.hasOrigins = origins !== undefined;
    this.events.emit('read', { mined, block, origins });
    if (!wasKept) for (const coin of mined.coins) this.changed(coin);
  }

  #unlink(coin: KnownCoin, mined: Mined | undefined): void {
    if (!mined?.coins.delete(coin) || mined.coins.size > 0) return;
    this.#mined.delete(keyOf(mined.txid));
    this.events.emit('dropped', mined);
  }
}

const isOutpoint = (subject: ScriptHash | Outpoint): subject is Outpoint => subject.length === OUTPOINT_SIZE;

const NO_BOOKS: readonly Book[] = [];

/** Nearly every input and output is in neither, and then nothing is allocated. */
const either = (a: Book | undefined, b: Book | undefined): readonly Book[] =>
  a || b ? [a, b].filter((book) => book !== undefined) : NO_BOOKS;
