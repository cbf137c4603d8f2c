// The coins of one script or outpoint, and the history that follows from them.
import { keyOf } from '../wire/bytes.ts';
import type { Outpoint, Txid } from '../wire/ids.ts';

/** The height of what is in the mempool. It sorts after every block. */
export const UNCONFIRMED = 2 ** 31;

/** Where a transaction stands, in the chain or in the mempool. */
export interface Place {
  readonly txid: Txid;
  readonly height: number;
  /** Its position in the block. Undefined when that block was never read, and only a coin tells of it. */
  readonly index?: number;
}

export interface Mined extends Place {
  index?: number;
  /** The watched coins that it made or spent. */
  readonly coins: Set<KnownCoin>;
  /** Whether it is stored whole, with its proof. */
  isKept: boolean;
  /** Whether it has been read together with the coins that it spent, since the node was opened. */
  hasOrigins?: boolean;
}

export interface Holding {
  readonly book: Book;
  readonly outpoint: Outpoint;
  readonly value: number;
  readonly isCoinbase: boolean;
  readonly made: Place;
  readonly spentBy?: Place;
}

export interface KnownCoin extends Holding {
  readonly made: Mined;
  spentBy?: Mined;
  /** It is not among the unspent coins, and the block that spent it has not been read. */
  isGone: boolean;
}

/** Why a book is kept. Several entries of the watch list can share a script. */
export interface Claim {
  /** Every unspent coin from below this height is in the book, so any other that turns up has been spent. */
  readonly hasAllCoinsBelow: number;
  /**
   * Whether every block from this one on will be searched for it. If not, a coin's spend could go unnoticed.
   * `isUnbroken` says that the block was not picked by a filter, and that all after it will be read too.
   */
  takes(height: number, isUnbroken: boolean): boolean;
  /** A coin of the book is new or has changed, in a block or in the mempool. */
  note(): void;
}

export class Book {
  script: Uint8Array | undefined;
  /** By `keyOf` their outpoints. */
  readonly coins = new Map<string, KnownCoin>();
  claims: readonly Claim[] = [];

  /** `key` is `keyOf` its script's hash, or of its outpoint. */
  constructor(
    readonly key: string,
    readonly outpoint: Outpoint | undefined,
  ) {}

  get unspent(): KnownCoin[] {
    return [...this.coins.values()].filter((coin) => !coin.spentBy && !coin.isGone);
  }
}

/** A transaction, and what it received less what it sent. */
export interface Movement {
  readonly place: Place;
  amount: number;
}

export const oldestFirst = (a: Place, b: Place): number => a.height - b.height || (a.index ?? 0) - (b.index ?? 0);
export const isConfirmed = ({ height }: Place): boolean => height !== UNCONFIRMED;
export const valueOf = (coins: readonly Holding[]): number => coins.reduce((sum, { value }) => sum + value, 0);

/** Those of the transactions that made and spent `coins` which `counts` lets through, newest first. */
export function movementsOf(coins: Iterable<Holding>, counts: (place: Place) => boolean): Movement[] {
  const movements = new Map<string, Movement>();
  const add = (place: Place | undefined, amount: number): void => {
    if (!place || !counts(place)) return;
    const key = keyOf(place.txid);
    movements.set(key, { place, amount: amount + (movements.get(key)?.amount ?? 0) });
  };
  for (const { made, spentBy, value } of coins) {
    add(made, value);
    add(spentBy, -value);
  }
  return [...movements.values()].sort((a, b) => oldestFirst(b.place, a.place));
}
