import { copyBytes, keyOf } from '../wire/bytes.ts';
import { type Outpoint, outpointTxid, type Txid } from '../wire/ids.ts';
import type { Target } from './pasted.ts';

/** Where a transaction stands in the chain. */
export interface Place {
  readonly height: number;
  /** Its position in the block; zero when that block was never read. */
  readonly index: number;
}

export interface KnownCoin extends Place {
  readonly outpoint: Outpoint;
  readonly value: number;
  readonly isCoinbase: boolean;
  spentBy?: Place & { readonly txid: Txid };
}

/** A transaction, and what it received less what it sent. */
export interface Movement extends Place {
  readonly txid: Txid;
  amount: number;
}

export const newestFirst = (a: Place, b: Place): number => b.height - a.height || b.index - a.index;

/** The transactions that made and spent `coins`, from a height on, newest first. */
export function movementsOf(coins: Iterable<KnownCoin>, fromHeight: number): Movement[] {
  const movements = new Map<string, Movement>();
  const add = (txid: Txid, { height, index }: Place, amount: number): void => {
    if (height < fromHeight) return;
    const key = keyOf(txid);
    movements.set(key, { txid, height, index, amount: amount + (movements.get(key)?.amount ?? 0) });
  };
  for (const coin of coins) {
    add(outpointTxid(coin.outpoint), coin, coin.value);
    if (coin.spentBy) add(coin.spentBy.txid, coin.spentBy, -coin.value);
  }
  return [...movements.values()].sort(newestFirst);
}

/**
 * A watched script or outpoint, and every coin that it is known to have had. Spent coins stay, so the history follows
 * from them, and a reorganisation is undone without reading a block.
 */
export class Watched {
  readonly name: string;
  readonly outpoint: Outpoint | undefined;
  script: Uint8Array | undefined;
  readonly coins = new Map<string, KnownCoin>();
  /** The first block that is scanned for it. */
  from = 1;
  /** Whether the coins from before `from` have been looked up. */
  hasOldCoins = true;
  /** The height that was asked for, while a snapshot's history keeps `from` above it. */
  awaits: number | undefined;
  /** Changes whenever `from` does, which makes a search for old coins void. */
  generation = 0;
  #history: Movement[] | undefined;

  /** `onChange` is told of whatever has to be saved. */
  constructor(
    readonly number: number,
    target: Pick<Target, 'name' | 'script' | 'outpoint'>,
    private readonly onChange: (item: Watched) => void,
  ) {
    this.name = target.name;
    this.script = target.script;
    this.outpoint = target.outpoint;
  }

  get unspent(): KnownCoin[] {
    return [...this.coins.values()].filter((coin) => !coin.spentBy);
  }

  get history(): readonly Movement[] {
    return (this.#history ??= movementsOf(this.coins.values(), this.from));
  }

  /** Keeps what is known of the coin already. */
  add({ outpoint, value, height, index, isCoinbase }: KnownCoin, script?: Uint8Array): void {
    if (this.outpoint && script) this.script = copyBytes(script);
    const key = keyOf(outpoint);
    if (!this.coins.has(key)) this.coins.set(key, { outpoint: copyBytes(outpoint), value, height, index, isCoinbase });
    this.changed();
  }

  spend(outpoint: Outpoint, txid: Txid, place: Place): void {
    const coin = this.coins.get(keyOf(outpoint));
    if (!coin) return;
    coin.spentBy = { ...place, txid: copyBytes(txid) };
    this.changed();
  }

  /** Forgets what the blocks above `height` did. */
  rewindTo(height: number): void {
    for (const [key, coin] of this.coins) {
      if ((coin.spentBy ?? coin).height <= height) continue;
      if (coin.height > height) this.coins.delete(key);
      coin.spentBy = undefined;
      this.changed();
    }
  }

  /** Nothing from `height` on may be known. */
  startAt(height: number): void {
    this.from = height;
    this.hasOldCoins = height <= 1;
    this.generation++;
    this.changed();
  }

  changed(): void {
    this.#history = undefined;
    this.onChange(this);
  }
}
