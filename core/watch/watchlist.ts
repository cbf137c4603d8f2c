import type { Block } from '../wire/block.ts';
import { keyOf } from '../wire/bytes.ts';
import { makeOutpoint, type Outpoint, outpointTxid, type Txid } from '../wire/ids.ts';
import type { Coin, Output, Transaction } from '../wire/transaction.ts';
import { ByteMap } from './byte-map.ts';
import type { KnownCoin, Watched } from './watched.ts';

/** Everything that is watched, indexed so that a block costs the same however much that is. */
export class Watchlist {
  readonly #byName = new Map<string, Watched>();
  readonly #byScript = new ByteMap<Watched>();
  readonly #byOutpoint = new ByteMap<Watched>();
  /** The transactions of watched outpoints. */
  readonly #txids = new ByteMap<true>();
  /** The coins of watched scripts. Without undo data, this is how a spend is recognised. */
  readonly #owners = new ByteMap<Watched>();

  get size(): number {
    return this.#byName.size;
  }

  /** Oldest first. */
  get items(): Watched[] {
    return [...this.#byName.values()];
  }

  get(name: string): Watched | undefined {
    return this.#byName.get(name);
  }

  add(item: Watched): void {
    this.#byName.set(item.name, item);
    if (item.outpoint) {
      this.#byOutpoint.set(item.outpoint, item);
      this.#txids.set(outpointTxid(item.outpoint), true);
    } else if (item.script) {
      this.#byScript.set(item.script, item);
      for (const { outpoint } of item.coins.values()) this.#owners.set(outpoint, item);
    }
  }

  remove(item: Watched): void {
    this.#byName.delete(item.name);
    if (item.outpoint) this.#byOutpoint.delete(item.outpoint);
    else if (item.script) {
      this.#byScript.delete(item.script);
      for (const { outpoint } of item.coins.values()) this.#owners.delete(outpoint);
    }
  }

  /** The script of a coin that has been seen in a block. */
  scriptOf(outpoint: Outpoint): Uint8Array | undefined {
    const item = this.#owners.get(outpoint) ?? this.#byOutpoint.get(outpoint);
    return item?.coins.has(keyOf(outpoint)) ? item.script : undefined;
  }

  /** Calls `visit` for the coin's script and for its outpoint, if they are watched. */
  forOwners(outpoint: Outpoint, script: Uint8Array | undefined, visit: (item: Watched) => void): void {
    const ofScript = script ? this.#byScript.get(script) : this.#owners.get(outpoint);
    if (ofScript) visit(ofScript);
    const ofOutpoint = this.#byOutpoint.get(outpoint);
    if (ofOutpoint) visit(ofOutpoint);
  }

  forPayments(tx: Transaction, txid: Txid, visit: (item: Watched, outpoint: Outpoint, output: Output) => void): void {
    const isNamed = this.#txids.get(txid);
    tx.outputs.forEach((output, index) => {
      if (!isNamed && !this.#byScript.get(output.script)) return;
      const outpoint = makeOutpoint(txid, index);
      this.forOwners(outpoint, output.script, (item) => visit(item, outpoint, output));
    });
  }

  credit(item: Watched, coin: KnownCoin, script: Uint8Array): void {
    item.add(coin, script);
    if (!item.outpoint) this.#owners.set(coin.outpoint, item);
  }

  /** Records what a block does to `items`. With `spent`, a spend is seen even if the coin's origin was not. */
  apply(items: ReadonlySet<Watched>, height: number, block: Block, spent?: readonly Coin[]): void {
    const isDue = (item: Watched): boolean => items.has(item) && height >= item.from;
    let inputs = 0;
    block.transactions.forEach((tx, index) => {
      const txid = block.txidAt(index);
      for (const { outpoint } of index === 0 ? [] : tx.inputs) {
        const coin = spent?.[inputs++];
        this.forOwners(outpoint, coin?.script, (item) => {
          if (!isDue(item)) return;
          if (coin) this.credit(item, knownCoin(outpoint, coin), coin.script);
          item.spend(outpoint, txid, { height, index });
        });
      }
      this.forPayments(tx, txid, (item, outpoint, { value, script }) => {
        if (isDue(item)) this.credit(item, { outpoint, value, height, index, isCoinbase: index === 0 }, script);
      });
    });
  }
}

export function knownCoin(outpoint: Outpoint, { value, height, isCoinbase }: Coin): KnownCoin {
  return { outpoint, value, height, index: 0, isCoinbase };
}
