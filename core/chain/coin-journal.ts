import type { Ledger } from '../consensus/apply-block.ts';
import { type Outpoint, OUTPOINT_SIZE } from '../wire/ids.ts';
import type { Coin } from '../wire/transaction.ts';
import { ByteWriter } from '../wire/writer.ts';

/** Changes a ledger and remembers how, so that a block which fails, or meets a storage fault, leaves no trace. */
export class CoinJournal implements Ledger {
  readonly #outpoints = new ByteWriter();
  /** What each outpoint held before the change. */
  readonly #before: (Coin | undefined)[] = [];

  constructor(private readonly ledger: Ledger) {}

  has(outpoint: Outpoint): boolean {
    return this.ledger.has(outpoint);
  }

  spend(outpoint: Outpoint): Coin | undefined {
    const coin = this.ledger.spend(outpoint);
    if (coin) this.#note(outpoint, coin);
    return coin;
  }

  add(outpoint: Outpoint, coin: Coin, mayOverwrite: boolean): void {
    if (mayOverwrite) this.spend(outpoint);
    this.ledger.add(outpoint, coin, false);
    this.#note(outpoint, undefined);
  }

  /** Everything touched is in the cache, so this reads no file and cannot fail. */
  rollBack(): void {
    const outpoints = this.#outpoints.view();
    for (let end = this.#before.length * OUTPOINT_SIZE; end > 0; end -= OUTPOINT_SIZE) {
      const outpoint = outpoints.subarray(end - OUTPOINT_SIZE, end) as Outpoint;
      const coin = this.#before.pop();
      if (coin) this.ledger.add(outpoint, coin, false);
      else this.ledger.spend(outpoint);
    }
  }

  #note(outpoint: Outpoint, before: Coin | undefined): void {
    this.#outpoints.bytes(outpoint);
    this.#before.push(before);
  }
}
