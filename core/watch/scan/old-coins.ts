import type { BlockId, ChainView } from '../../chain/view.ts';
import type { Clock } from '../../clock.ts';
import type { Outpoint } from '../../wire/ids.ts';
import type { Coin } from '../../wire/transaction.ts';
import { keyOf } from '../../wire/bytes.ts';
import type { Book, KnownCoin } from '../book.ts';
import type { DerivedScript } from '../branches.ts';
import { ByteMap } from '../byte-map.ts';
import { CoinSearch, type FoundCoin } from '../coin-search.ts';
import type { Ledger } from '../ledger.ts';
import type { Track, Watched } from '../watched.ts';

interface FarScript {
  readonly item: Watched;
  readonly derived: DerivedScript;
}

/** What a track was like when the search began. */
interface Errand {
  readonly track: Track;
  readonly from: number;
  readonly searched: number;
  readonly end: number;
  readonly books: readonly Book[];
}

/**
 * Completes balances with the coins that are older than a track's first block. The track must be at the validated tip
 * when this starts: then each old coin is either among the unspent ones, or was met when a scanned block spent it.
 */
export class OldCoinSearch {
  readonly #search = new CoinSearch();
  readonly #errands: ReadonlyMap<Track, Errand>;

  constructor(
    private readonly chain: ChainView,
    private readonly ledger: Ledger,
    private readonly clock: Clock,
    tracks: readonly Track[],
  ) {
    const errandFor = (track: Track): Errand => {
      const { from, searched, item } = track;
      const books = [...item.slots].filter(({ serial }) => serial >= searched).map(({ book }) => book);
      return { track, from, searched, end: item.nextSerial, books };
    };
    this.#errands = new Map(tracks.map((track) => [track, errandFor(track)]));
  }

  /** From 0 to 1; undefined for a track that has to wait for the next search. */
  progressOf(track: Track): number | undefined {
    return this.#errands.has(track) ? this.#search.progress : undefined;
  }

  /**
   * `onFound` is given the coins that were unknown, and the block after which they were unspent. It is not called if
   * the tracks or the chain have changed too much meanwhile, and then the search has to be made again.
   */
  async run(
    isWanted: (track: Track) => boolean,
    onFound: (fresh: readonly KnownCoin[], block: BlockId) => void,
  ): Promise<void> {
    const isCurrent = ({ track, from, searched }: Errand): boolean =>
      track.parts.length > 0 && track.from === from && track.searched === searched && isWanted(track);
    const errands = [...this.#errands.values()];
    const far = await this.#deriveFar(errands, isCurrent);
    const outcome = await this.#find(errands, far, () => !errands.some(isCurrent));
    if (!outcome || !this.chain.contains(outcome.block)) return;
    const { block, found } = outcome;
    const current = errands.filter((errand) => isCurrent(errand) && this.#hasPassed(errand, block));
    if (current.length === 0) return;
    // A coin out there moves the edge, and is then found like any other.
    for (const { coin } of found) {
      const beyond = far.get(coin.script);
      beyond?.item.noteUse(beyond.derived);
    }
    this.ledger.reach(block);
    onFound(this.#record(current, found), block);
  }

  #hasPassed({ track, end }: Errand, block: BlockId): boolean {
    const first = track.parts.filter((part) => track.startOf(part) < end);
    return first.every(({ scan }) => this.chain.headers.descendsFrom(scan.at, block));
  }

  /** For the accounts whose history cannot be had, so that nothing else shows how far they have been used. */
  async #deriveFar(errands: readonly Errand[], isCurrent: (errand: Errand) => boolean): Promise<ByteMap<FarScript>> {
    const far = new ByteMap<FarScript>();
    for (const errand of errands) {
      const { item } = errand.track;
      if (!item.branches || errand.track === item.main) continue;
      for (const derived of await item.branches.deriveFar(this.clock, () => isCurrent(errand))) {
        far.set(derived.script, { item, derived });
      }
    }
    return far;
  }

  /** Only a script needs a pass over all coins. For a bare hash, no more is done than to check what is known. */
  #find(
    errands: readonly Errand[],
    far: ByteMap<FarScript>,
    shouldStop: () => boolean,
  ): Promise<{ block: BlockId; found: FoundCoin[] } | undefined> {
    const scripts = new ByteMap<true>();
    const outpoints: Outpoint[] = [];
    let needsPass = false;
    for (const { track, books } of errands) {
      for (const { outpoint, script, coins } of books) {
        if (outpoint) outpoints.push(outpoint);
        else if (track.item.kind === 'hashes') for (const coin of coins.values()) outpoints.push(coin.outpoint);
        else if (script) scripts.set(script, (needsPass = true));
      }
    }
    if (!needsPass) {
      return this.chain.withCoins((coins) => ({
        block: this.chain.tip,
        found: outpoints.flatMap((outpoint) => {
          const coin = coins.get(outpoint);
          return coin ? [{ outpoint, coin }] : [];
        }),
      }));
    }
    const named = new ByteMap<true>();
    for (const outpoint of outpoints) named.set(outpoint, true);
    const matches = (outpoint: Outpoint, { script }: Coin): boolean =>
      (scripts.get(script) ?? far.get(script) ?? named.get(outpoint)) !== undefined;
    return this.chain.withCoinSet(async (coins) =>
      (await this.#search.run(coins, matches, shouldStop))
        ? { block: coins.block, found: this.#search.found }
        : undefined,
    );
  }

  #record(errands: readonly Errand[], found: readonly FoundCoin[]): KnownCoin[] {
    const { ledger } = this;
    const limits = new Map<Book, number>();
    for (const { books, from } of errands) {
      // A hash may have been forgotten meanwhile.
      for (const book of books) if (book.claims.length > 0) limits.set(book, Math.max(from, limits.get(book) ?? 0));
    }
    const fresh: KnownCoin[] = [];
    for (const { outpoint, coin } of found) {
      for (const book of ledger.booksFor(outpoint, coin.script)) {
        const isNew = coin.height < (limits.get(book) ?? 0) && !book.coins.has(keyOf(outpoint));
        if (isNew) fresh.push(ledger.credit(book, outpoint, coin));
      }
    }
    const unspent = new Set(found.map(({ outpoint }) => keyOf(outpoint)));
    for (const [book, limit] of limits) {
      for (const [key, coin] of book.coins) {
        if (coin.spentBy || coin.made.height >= limit || coin.isGone !== unspent.has(key)) continue;
        coin.isGone = !coin.isGone;
        ledger.changed(coin);
      }
    }
    // Until the addresses that a far coin calls for are derived and saved, only another search would tell of them.
    for (const { track, end } of errands) if (!track.item.branches?.isShort) track.searched = end;
    return fresh;
  }
}
