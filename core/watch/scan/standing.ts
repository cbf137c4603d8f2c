// How far an entry has got, and what it lacks.
import type { ChainView } from '../../chain/view.ts';
import type { BlockSource } from '../../filters/block-source.ts';
import { withCommas } from '../../log.ts';
import type { Mined } from '../book.ts';
import type { KeptTransactions } from '../kept.ts';
import type { Ledger } from '../ledger.ts';
import type { Repairs } from './repairs.ts';
import type { Scans } from './scans.ts';
import type { Coverage } from '../view.ts';
import type { Scan, Slot, Track, Watched } from '../watched.ts';
import type { Watchlist } from '../watchlist.ts';

export interface ScanProgress {
  readonly stage: 'coins' | 'blocks';
  readonly height: number;
  /** From 0 to 1. */
  readonly progress: number;
  readonly secondsLeft?: number;
}

export interface StandingParts {
  readonly chain: ChainView;
  readonly source: BlockSource;
  readonly ledger: Ledger;
  readonly list: Watchlist;
  readonly scans: Scans;
  readonly kept: KeptTransactions;
  readonly repairs: Repairs;
}

const BLIND =
  'Block filters hold scripts, not outpoints. Add it again as TXID:INDEX@ADDRESS, ' +
  'or rescan it from the height of the block that made it.';

export class Standing {
  constructor(private readonly parts: StandingParts) {}

  /** Whether any scan or search is under way, or about to be. */
  get isBusy(): boolean {
    const { list, scans, repairs } = this.parts;
    return list.growing.size > 0 || repairs.isBusy || scans.all.some((scan) => this.#lagOf(scan) > 0);
  }

  /** Undefined once there is nothing left to do for it. */
  progressOf(item: Watched): ScanProgress | undefined {
    const { chain, repairs } = this.parts;
    const track = this.#leadOf(item);
    const scanning = this.#blocksOf(track);
    if (scanning) return scanning;
    if (repairs.needsCoins(track)) return { stage: 'coins', height: chain.height, ...repairs.searchOf(track) };
    const awaited = this.#missingOf(item.slots).filter((mined) => repairs.isAwaited(mined));
    if (awaited.length === 0) return undefined;
    return {
      stage: 'blocks',
      height: chain.height,
      progress: item.history.length / (item.history.length + awaited.length),
    };
  }

  /** Its history lacks blocks below this height; zero when it lacks none. */
  historyFrom(item: Watched): number {
    const { from } = this.#leadOf(item);
    return from <= 1 ? 0 : from;
  }

  /** The same for bare hashes. While the headers are ahead of the blocks, it is the height after them. */
  unknownBelow(slots: readonly Slot[]): number {
    const { chain, source, scans } = this.parts;
    const parts = [...new Set(slots.map(({ part }) => part))].filter((part) => part !== undefined);
    if (!source.hasCoins || parts.some(({ scan }) => this.#isBehindHeaders(scan))) {
      return chain.headers.height(scans.branch) + 1;
    }
    const stranded = parts.find(({ scan }) => scans.isStranded(scan));
    return stranded ? this.historyFrom(stranded.track.item) : 0;
  }

  /** Whether this node has checked every rule in the ledger's block at `height`. */
  isValidated(height: number): boolean {
    const { chain, ledger } = this.parts;
    return chain.headers.isValidated(chain.headers.ancestor(ledger.top, height));
  }

  /** Whether its balance counts the coins from below `historyFrom`. */
  hasOldCoins(item: Watched): boolean {
    if (item.isBlind && !this.parts.source.hasCoins) return false;
    // An account's gap counts from its last used address, and without the history that is not known.
    if (item.branches?.isRanged && this.#leadOf(item) !== item.main) return false;
    return this.#leadOf(item).hasOldCoins || (item.kind === 'outpoint' && item.coins.length > 0);
  }

  /** What it lacks and why, for the user. */
  warningFor(item: Watched): string | undefined {
    if (item.isBlind && !this.parts.source.hasCoins) return BLIND;
    const lacks = [this.#oldBlocksLack(item), this.#newBlocksLack(item), this.#transactionsLack(item)];
    return lacks.filter((lack) => lack).join(' ') || undefined;
  }

  coverageOf(slot: Slot): Coverage {
    const { source, scans } = this.parts;
    const { item, part } = slot;
    const isStranded = !!part && scans.isStranded(part.scan);
    if (item.kind === 'hashes' && (!source.hasCoins || isStranded || this.#isBehindHeaders(part?.scan)))
      return 'unknown';
    if (!part || this.#blocksOf(this.#leadOf(item)) || this.parts.repairs.needsCoins(this.#leadOf(item)))
      return 'scanning';
    return isStranded || this.#isBehindHeaders(part.scan) || this.#missingOf([slot]).length > 0 ? 'partial' : 'whole';
  }

  /** The track that gives the entry its balance. */
  #leadOf({ main, stopgap }: Watched): Track {
    return stopgap && main.parts.some(({ scan }) => this.parts.scans.isStranded(scan)) ? stopgap : main;
  }

  /** How many blocks it is going to read, as things are. */
  #lagOf(scan: Scan): number {
    const { chain, source, scans } = this.parts;
    if (scans.isStranded(scan)) return 0;
    if (scan.isStoredOnly) return Math.max(0, scans.lagOf(scan));
    // A light node can only wait for a peer. A full one goes as far as validation, and says what it lacks.
    const isCutShort = source.hasCoins && source.shortfall?.isPassing === false;
    return Math.max(0, (isCutShort ? chain.headers.height(source.tip) : source.goalHeight) - scans.heightOf(scan));
  }

  /** Each part that is behind has a pass of its own to finish. */
  #blocksOf({ item, from, parts }: Track): ScanProgress | undefined {
    const { list, scans } = this.parts;
    const behind = parts.map(({ scan }) => scan).filter((scan) => this.#lagOf(scan) > 0);
    if (behind.length === 0) {
      return list.growing.has(item) ? { stage: 'blocks', height: from - 1, progress: 0 } : undefined;
    }
    const [height, speed] = [scans.heightOf(behind[0]), behind[0].speed];
    const span = height + this.#lagOf(behind[0]) - Math.min(from - 1, height);
    const left = behind.reduce((sum, scan) => sum + Math.min(span, this.#lagOf(scan)), 0);
    const secondsLeft = speed && scans.stateOf(behind[0]) === 'due' ? left / speed : undefined;
    return { stage: 'blocks', height, progress: 1 - left / (span * parts.length), secondsLeft };
  }

  /** Whether the first sync is all that will move it on. */
  #isBehindHeaders(scan: Scan | undefined): boolean {
    const { chain, source, scans } = this.parts;
    if (!scan || !source.hasCoins) return false;
    return scans.isFarBehind(Math.max(chain.height, scans.heightOf(scan) + this.#lagOf(scan)));
  }

  #missingOf(slots: Iterable<Slot>): Mined[] {
    const { kept, repairs } = this.parts;
    const missing = new Set<Mined>();
    for (const slot of kept.missing.size > 0 ? slots : []) {
      for (const coin of slot.book.coins.values()) {
        for (const mined of [coin.made, coin.spentBy])
          if (mined && repairs.wants(slot, coin, mined)) missing.add(mined);
      }
    }
    return [...missing];
  }

  #oldBlocksLack(item: Watched): string | undefined {
    const { chain, source } = this.parts;
    const track = this.#leadOf(item);
    if (track.from <= 1) return undefined;
    const lack = `The history lacks the blocks below ${withCommas(track.from)}`;
    if (track === item.main) {
      const affects = track.hasOldCoins || source.hasCoins ? '' : ', and the balance lacks their coins';
      return `${lack}${affects}. Rescan from an earlier height to add them.`;
    }
    const cause =
      chain.chainstates.length > 1
        ? ' until the history under the snapshot is verified'
        : ', which this node does not store';
    const remedy = item.isBlind ? '' : ' It is partial until a peer serves their block filters, and is then completed.';
    const reach = item.branches?.isRanged
      ? ` Meanwhile the balance may lack coins that lie over ${withCommas(item.branches.reach)} addresses past the last one found; a larger gap looks further.`
      : '';
    return `${lack}${cause}.${remedy}${reach}`;
  }

  #newBlocksLack(item: Watched): string | undefined {
    const scan = item.main.parts.at(0)?.scan;
    if (!scan || !this.#isBehindHeaders(scan)) return undefined;
    const height = withCommas(Math.max(this.parts.chain.height, this.parts.scans.heightOf(scan)));
    const remedy = item.isBlind ? '' : ', or a peer serves block filters';
    return `The blocks above ${height} cannot be searched until they are validated${remedy}.`;
  }

  #transactionsLack(item: Watched): string | undefined {
    const count = this.progressOf(item) ? 0 : this.#missingOf(item.slots).length;
    if (count === 0) return undefined;
    return `Wallets cannot be shown ${withCommas(count)} of its transactions until a peer has sent their blocks.`;
  }
}
