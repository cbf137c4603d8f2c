import { copyBytes } from '../wire/bytes.ts';
import type { Outpoint } from '../wire/ids.ts';
import type { Coin } from '../wire/transaction.ts';
import type { CoinSet } from '../chain/view.ts';

const COINS_PER_LOOK = 4096;

export interface FoundCoin {
  readonly outpoint: Outpoint;
  readonly coin: Coin;
}

/** One pass over every unspent coin. */
export class CoinSearch {
  readonly found: FoundCoin[] = [];
  searched = 0;
  /** From 0 to 1. Coins come in the order of their txids, which are spread evenly. */
  progress = 0;

  /** Resolves to false if `shouldStop` ended it early. */
  async run(
    coins: CoinSet,
    matches: (outpoint: Outpoint, coin: Coin) => boolean,
    shouldStop: () => boolean,
  ): Promise<boolean> {
    const stop = new Error('The search was stopped.');
    try {
      await coins.forEach((outpoint, coin) => {
        if (this.searched++ % COINS_PER_LOOK === 0) {
          if (shouldStop()) throw stop;
          this.progress = (outpoint[0] * 256 + outpoint[1]) / 2 ** 16;
        }
        if (!matches(outpoint, coin)) return;
        const { value, height, isCoinbase, script } = coin;
        this.found.push({
          outpoint: copyBytes(outpoint),
          coin: { value, height, isCoinbase, script: copyBytes(script) },
        });
      });
      return true;
    } catch (error) {
      if (error === stop) return false;
      throw error;
    }
  }
}
