import type { Outpoint } from '../wire/ids.ts';
import type { Coin } from '../wire/transaction.ts';
import type { BlockId, ChainView } from '../chain/view.ts';
import type { Scan } from './archive.ts';
import { CoinSearch, type FoundCoin } from './coin-search.ts';
import type { Watched } from './watched.ts';
import { knownCoin, type Watchlist } from './watchlist.ts';

/**
 * Completes balances with the coins that are older than an item's first scanned block. The scan must be at the tip when
 * this starts: then each old coin is either among the unspent ones, or was met when a scanned block spent it.
 */
export class OldCoinSearch {
  readonly #search = new CoinSearch();
  readonly #generations: Map<Watched, number>;

  constructor(
    private readonly chain: ChainView,
    private readonly list: Watchlist,
    private readonly scan: Scan,
  ) {
    const lacking = [...scan.items].filter((item) => !item.hasOldCoins);
    this.#generations = new Map(lacking.map((item) => [item, item.generation]));
  }

  progressOf(item: Watched): number {
    return this.#generations.has(item) ? this.#search.progress : 0;
  }

  async run(isClosed: () => boolean): Promise<void> {
    const outpoints = [...this.#generations.keys()].map((item) => item.outpoint);
    const found = await (outpoints.every((outpoint) => outpoint !== undefined)
      ? this.#lookUp(outpoints)
      : this.#searchAll(isClosed));
    if (!found) return;
    for (const { outpoint, coin } of found) {
      this.list.forOwners(outpoint, coin.script, (item) => {
        const isOld = this.#isCurrent(item) && coin.height < item.from;
        if (isOld) this.list.credit(item, knownCoin(outpoint, coin), coin.script);
      });
    }
    for (const item of this.#current) {
      item.hasOldCoins = true;
      item.changed();
    }
  }

  get #current(): Watched[] {
    return [...this.#generations.keys()].filter((item) => this.#isCurrent(item));
  }

  #isCurrent(item: Watched): boolean {
    return this.#generations.get(item) === item.generation && this.list.get(item.name) === item;
  }

  #hasPassed(block: BlockId): boolean {
    return this.chain.headers.descendsFrom(this.scan.at, block);
  }

  #lookUp(outpoints: readonly Outpoint[]): Promise<FoundCoin[] | undefined> {
    return this.chain.withCoins((coins) => {
      if (!this.#hasPassed(this.chain.tip)) return undefined;
      return outpoints.flatMap((outpoint) => {
        const coin = coins.get(outpoint);
        return coin ? [{ outpoint, coin }] : [];
      });
    });
  }

  #searchAll(isClosed: () => boolean): Promise<FoundCoin[] | undefined> {
    let isMatch = false;
    const note = (item: Watched): void => void (isMatch ||= this.#generations.has(item));
    const matches = (outpoint: Outpoint, { script }: Coin): boolean => {
      isMatch = false;
      this.list.forOwners(outpoint, script, note);
      return isMatch;
    };
    const items = this.#current;
    const shouldStop = (): boolean => isClosed() || !items.some((item) => this.#isCurrent(item));
    return this.chain.withCoinSet(async (coins) =>
      this.#hasPassed(coins.block) && (await this.#search.run(coins, matches, shouldStop))
        ? this.#search.found
        : undefined,
    );
  }
}
