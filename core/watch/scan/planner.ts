// What has to be searched for each entry, given which blocks can be had.
import type { BlockId, ChainView, HeaderView } from '../../chain/view.ts';
import type { BlockSource } from '../../filters/block-source.ts';
import { firstHeightOf } from './birthday.ts';
import type { KnownCoin } from '../book.ts';
import type { Ledger } from '../ledger.ts';
import type { Scans } from './scans.ts';
import type { Birthday } from '../target.ts';
import { type Part, type Scan, slotsOf, Track, type Watched } from '../watched.ts';

/** A later start costs a search of the coins, which skipping fewer blocks than this is not worth. */
const LEAST_SKIPPED_BLOCKS = 100;

export interface PlannerParts {
  readonly chain: ChainView;
  readonly source: BlockSource;
  readonly ledger: Ledger;
  readonly scans: Scans;
  /** Something of the entry has to be saved. */
  changed(item: Watched): void;
}

export class Planner {
  /** The entries whose birthday the headers have not reached. */
  readonly early = new Set<Watched>();
  readonly #headers: HeaderView;

  constructor(private readonly parts: PlannerParts) {
    this.#headers = parts.chain.headers;
  }

  /** Scans for it from its birthday. What has been found stays. */
  startOver(item: Watched, birthday: Birthday): void {
    const { scans, source, changed } = this.parts;
    const { main } = item;
    const before = main.parts.map(({ end, scan }) => ({ end, at: this.#headers.fork(scan.at, scans.validated) }));
    const hadCaughtUp = before.length > 0 && before.every(({ at }) => at === scans.validated);
    scans.end(main);
    item.birthday = birthday;
    item.main = new Track(item, firstHeightOf(birthday, this.#headers).height);
    item.forgetHistory();
    this.early.add(item);
    if (source.hasCoins && hadCaughtUp && !item.stopgap) {
      item.stopgap = main;
      for (const { end, at } of before) scans.start(main, end, at);
    }
    changed(item);
  }

  /** Goes over the blocks from `birthday` on again, as far as they can be had. */
  rescan(item: Watched, birthday: Birthday): void {
    const { scans, source } = this.parts;
    const { height, isEarly } = firstHeightOf(birthday, this.#headers);
    if (height < item.main.from || (item.isBlind && !source.hasCoins)) return this.startOver(item, birthday);
    // The scan may have begun before the birthday, and must not skip ahead to that when the headers reach it.
    const before = firstHeightOf(item.birthday, this.#headers);
    if (height < before.height || (before.isEarly && !isEarly)) {
      item.birthday = birthday;
      this.parts.changed(item);
    }
    for (const part of item.tracks.flatMap((track) => track.parts)) {
      const first = Math.max(height, part.scan.isStoredOnly ? scans.firstStored : source.firstHeight);
      if (scans.heightOf(part.scan) >= first) scans.move(part, this.#headers.ancestor(part.scan.at, first - 1));
    }
  }

  forget(item: Watched): void {
    for (const track of item.tracks) this.parts.scans.end(track);
    this.early.delete(item);
  }

  /** Undoes what is not on the branch. Returns whether there was any. */
  followBranch(): boolean {
    const { scans, ledger, source } = this.parts;
    const { branch } = scans;
    const strays = [scans.audit, scans.lookout, ...scans.all].filter(
      ({ at }) => !this.#headers.descendsFrom(branch, at),
    );
    for (const scan of strays) {
      scans.jump(scan, this.#headers.fork(scan.at, branch));
      if (source.hasCoins) this.#recheckOldCoins(scan);
    }
    if (this.#headers.descendsFrom(branch, ledger.top)) return strays.length > 0;
    ledger.rewindTo(this.#headers.fork(ledger.top, branch));
    return true;
  }

  /**
   * A scan without undo data knows a spend only by its coin. So when a coin that was unspent after `block` turns up
   * behind such a scan, as one that a false filter hid does, the blocks from there on are searched again.
   */
  goBackFor(coins: readonly KnownCoin[], block: BlockId): void {
    const { scans } = this.parts;
    for (const coin of coins.filter(({ spentBy, isGone }) => !spentBy && !isGone)) {
      for (const { item, part } of slotsOf(coin.book)) {
        if (!part || part.scan.isStoredOnly || this.#headers.height(block) < item.main.from - 1) continue;
        if (scans.heightOf(part.scan) > this.#headers.height(block)) scans.move(part, block);
      }
    }
  }

  /** Gives each of the entry's scripts a place in a scan, and starts or ends its stopgap. */
  review(item: Watched): void {
    const { scans } = this.parts;
    if (this.early.has(item)) this.#raiseStart(item);
    this.#cover(item.main);
    const { parts } = item.main;
    if (!item.stopgap && parts.some(({ scan }) => scans.isStranded(scan)))
      item.stopgap = new Track(item, scans.firstStored);
    if (!item.stopgap) return;
    // The stopgap is beyond the validated tip after a kill, and in light mode.
    const reached = item.stopgap.parts.map(({ scan }) => scans.heightOf(scan));
    const goal = Math.max(this.#headers.height(scans.validated), ...reached);
    if (parts.every(({ scan }) => scans.heightOf(scan) >= goal)) this.#endStopgap(item, item.stopgap);
    else this.#coverStored(item.stopgap);
  }

  #raiseStart(item: Watched): void {
    const { chain, source, changed } = this.parts;
    const { height, isEarly } = firstHeightOf(item.birthday, this.#headers);
    if (!isEarly) this.early.delete(item);
    const least = Math.max(item.main.from, source.hasCoins ? chain.height + LEAST_SKIPPED_BLOCKS : 0);
    if (height <= least || item.coins.length > 0) return;
    item.main.from = height;
    item.main.searched = 0;
    changed(item);
  }

  #cover(track: Track): void {
    const { scans } = this.parts;
    const { item, parts } = track;
    if ((parts.at(-1)?.end ?? 0) < item.nextSerial) scans.start(track, item.nextSerial, this.#headers.genesis);
    // Nothing happens to a coin before it is made.
    const first = Math.max(track.from, (item.outpoint && item.coins.at(0)?.made.height) ?? 0);
    for (const part of parts) this.#skipTo(part, first);
  }

  #skipTo(part: Part, first: number): void {
    const { scans } = this.parts;
    scans.refile(part);
    if (scans.heightOf(part.scan) >= first - 1) return;
    const { branch } = scans;
    const at = this.#headers.ancestor(branch, Math.min(first - 1, this.#headers.height(branch)));
    if (at !== part.scan.at) scans.move(part, at);
  }

  /** A stopgap does not wait: where blocks are missing it starts after them, and the coins make up for that. */
  #coverStored(track: Track): void {
    const { scans, changed } = this.parts;
    this.#cover(track);
    const stuck = track.parts.find(({ scan }) => scans.stateOf(scan) === 'stuck');
    if (!stuck) return;
    track.from = Math.max(track.from, scans.firstStored);
    track.searched = Math.min(track.searched, track.startOf(stuck));
    this.#cover(track);
    changed(track.item);
  }

  #endStopgap(item: Watched, stopgap: Track): void {
    const { scans, ledger } = this.parts;
    scans.end(stopgap);
    item.stopgap = undefined;
    if (item.kind !== 'hashes') item.main.searched = Math.max(item.main.searched, stopgap.searched);
    // Every spend has been read by now, so one that is still missing was undone by a reorganisation.
    for (const coin of item.coins.filter(({ isGone, made }) => isGone && made.height >= item.main.from)) {
      coin.isGone = false;
      ledger.changed(coin);
    }
  }

  /** The old coins were those of a later block, whose spends are not known and cannot be undone. */
  #recheckOldCoins(scan: Scan): void {
    const next = this.parts.scans.heightOf(scan) + 1;
    for (const { track } of scan.parts) {
      if (track.from <= next) continue;
      track.from = next;
      track.searched = 0;
      track.item.forgetHistory();
      this.parts.changed(track.item);
    }
  }
}
