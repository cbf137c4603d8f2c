// Loads the watch list, and saves what has changed. One write takes the finds and the places of the scans together.
import type { BlockId, ChainView, HeaderView } from '../../chain/view.ts';
import { findBookmark } from '../../filters/bookmark.ts';
import type { Log } from '../../log.ts';
import { readVersioned } from '../../store/autosave.ts';
import type { RecordStore } from '../../store/ports.ts';
import type { PendingWrite } from '../../store/row-table.ts';
import { equalBytes } from '../../wire/bytes.ts';
import { CoinPages, restoreCoin } from './coin-pages.ts';
import { parseAccount } from '../descriptor/account.ts';
import { DescriptorError } from '../descriptor/errors.ts';
import { entryChange, readDerived, readEntry, readHashes, scriptsChange, type StoredEntry } from './entry-record.ts';
import { STORED, versioned } from './format.ts';
import { type Migrated, readFormat1 } from './format-1.ts';
import type { KeptTransactions } from '../kept.ts';
import type { Ledger } from '../ledger.ts';
import type { Scans } from '../scan/scans.ts';
import type { Target } from '../target.ts';
import { type Part, Track, type Watched } from '../watched.ts';
import type { Watchlist } from '../watchlist.ts';

const SCANS_KEY = 'scans';

interface StoredScans {
  /** Locators of the ledger's top, and of the two scans that have no parts. */
  readonly top: unknown;
  readonly audit: unknown;
  readonly lookout: unknown;
  readonly askedAtMs: number;
  /** How many records of coins there are. */
  readonly pages: number;
  /** For each part, its entry's number and its position among that entry's parts. */
  readonly scans: readonly { readonly locator: unknown; readonly parts: Uint32Array }[];
}

export interface ArchiveParts {
  readonly records: RecordStore;
  readonly chain: ChainView;
  readonly log: Log;
  readonly ledger: Ledger;
  readonly list: Watchlist;
  readonly scans: Scans;
  readonly kept: KeptTransactions;
}

const positionOf = (part: Part): number => part.track.item.tracks.flatMap(({ parts }) => parts).indexOf(part);

export class Archive {
  readonly #headers: HeaderView;
  readonly #pages: CoinPages;
  #changed = new Set<Watched>();
  #rescripted = new Set<Watched>();

  constructor(private readonly parts: ArchiveParts) {
    this.#headers = parts.chain.headers;
    this.#pages = new CoinPages(parts.records, parts.ledger);
    parts.list.events.on('changed', (item) => {
      this.#changed.add(item);
      // Its number may have been that of an unreadable account, whose scripts are still stored.
      if (item.branches && item.nextSerial === 0) this.#rescripted.add(item);
    });
    parts.list.events.on('scripts', (item) => (item.branches || item.kind === 'hashes') && this.#rescripted.add(item));
  }

  /** Resolves to the entries that have to be scanned again, because what was stored for them is damaged. */
  async load(): Promise<Watched[]> {
    const { records, log, ledger, list, scans, kept } = this.parts;
    const stored = await readVersioned<StoredScans>(records, STORED, SCANS_KEY);
    const keys = await records.keys(STORED.table);
    const numbers = keys.filter((key) => typeof key === 'number');
    const entries = await Promise.all(numbers.map((number) => readEntry(records, number)));
    const older = numbers.filter((_, i) => !entries[i]);
    const migrated = await readFormat1(records, this.#headers, stored ? [] : older);

    // The stored blocks may have been lost with the end of the header index, and then their finds go too.
    ledger.top = findBookmark(this.#headers, stored?.top);
    const [savedTop] = Array.isArray(stored?.top) ? (stored.top as unknown[]) : [];
    const isCut = !(savedTop instanceof Uint8Array && equalBytes(savedTop, this.#headers.hash(ledger.top)));
    // A locator has gaps, so the top can fall further than a scan, which then has to find the same again.
    const placeOf = (locator: unknown): BlockId => {
      const at = findBookmark(this.#headers, locator);
      return isCut ? this.#headers.fork(at, ledger.top) : at;
    };
    const places = this.#placesIn(stored, placeOf);
    const loaded = new Map<Watched, { state: StoredEntry['state']; places: readonly BlockId[] }>();
    for (const [i, number] of numbers.entries()) {
      const old = migrated.get(number);
      const entry = entries[i] ?? old?.entry;
      const item = entry && (await this.#restoreItem(number, entry));
      if (item) loaded.set(item, { state: entry.state, places: old?.places ?? places.get(number) ?? [] });
    }
    const lost = numbers.length - loaded.size;
    if (lost > 0) log.error(`${lost} entries of the watch list are unreadable. Add them again.`);

    scans.audit.at = stored ? placeOf(stored.audit) : scans.validated;
    scans.lookout.at = stored ? placeOf(stored.lookout) : scans.branch;
    if (typeof stored?.askedAtMs === 'number') list.askedAtMs = stored.askedAtMs;
    const intactPages = await this.#pages.load(keys, this.#headers.height(ledger.top));
    const hasCoins = stored ? intactPages === stored.pages : migrated.size > 0;
    for (const old of migrated.values()) this.#migrateCoins(old);
    kept.restore(keys);

    const damaged = [...loaded].filter(([item, { state, places }]) => !hasCoins || !this.#resume(item, state, places));
    if (migrated.size === 0) this.#changed.clear();
    if (damaged.length > 0) log.warn(`What was found for ${damaged.length} watched items is damaged. Scanning again.`);
    for (const item of list.items) list.grow(item);
    return damaged.map(([item]) => item);
  }

  takeChanges(): PendingWrite[] {
    const { list, kept, ledger, scans } = this.parts;
    const [changed, rescripted] = [[...this.#changed], [...this.#rescripted]];
    this.#changed = new Set();
    this.#rescripted = new Set();
    const changes = [
      ...changed.map((item) => entryChange(item, list.has(item))),
      ...rescripted.map((item) => scriptsChange(item, list.has(item))),
    ];
    const failed = (): void => {
      for (const item of changed) this.#changed.add(item);
      for (const item of rescripted) this.#rescripted.add(item);
    };
    const pages = this.#pages.takeChanges();
    const stored: StoredScans = {
      top: this.#headers.locator(ledger.top),
      audit: this.#headers.locator(scans.audit.at),
      lookout: this.#headers.locator(scans.lookout.at),
      askedAtMs: list.askedAtMs,
      pages: this.#pages.count,
      scans: scans.all.map(({ at, parts }) => ({
        locator: this.#headers.locator(at),
        parts: Uint32Array.from([...parts].flatMap((part) => [part.track.item.number, positionOf(part)])),
      })),
    };
    if (changes.length > 0 || !ledger.isEmpty) changes.push(versioned(SCANS_KEY, stored));
    return [{ changes, failed }, pages, kept.takeChanges()];
  }

  /** Where each entry's parts stand. */
  #placesIn(stored: Partial<StoredScans> | undefined, placeOf: (locator: unknown) => BlockId): Map<number, BlockId[]> {
    const places = new Map<number, BlockId[]>();
    for (const { locator, parts } of Array.isArray(stored?.scans) ? (stored.scans as StoredScans['scans']) : []) {
      const at = placeOf(locator);
      for (let i = 0; parts instanceof Uint32Array && i < parts.length; i += 2) {
        const ofEntry = places.get(parts[i]) ?? [];
        ofEntry[parts[i + 1]] = at;
        places.set(parts[i], ofEntry);
      }
    }
    return places;
  }

  async #restoreItem(number: number, entry: StoredEntry): Promise<Watched | undefined> {
    const { records, list, ledger } = this.parts;
    if (number === list.loose.number) {
      for (const { serial, hash } of await readHashes(records, number)) {
        list.loose.addSlot(ledger.open(hash, undefined), undefined, serial);
      }
      return list.loose;
    }
    const target = this.#targetOf(entry);
    if (!target) return undefined;
    const item = list.add(target, number);
    item.label = entry.state?.label;
    item.birthday = entry.state?.birthday ?? item.birthday;
    if (item.branches) {
      item.branches.gap = entry.state?.gap ?? item.branches.gap;
      list.addDerived(item, await readDerived(records, number));
    }
    return item;
  }

  #targetOf({ name, script, outpoint }: StoredEntry): Target | undefined {
    if (outpoint) return { name, script, outpoint };
    if (script) return { name, script };
    try {
      return parseAccount(name, this.parts.chain.network);
    } catch (error) {
      if (error instanceof DescriptorError) return undefined;
      throw error;
    }
  }

  #migrateCoins({ coins, places }: Migrated): void {
    const { ledger, scans } = this.parts;
    const at = this.#headers.fork(places.at(-1) ?? this.#headers.genesis, scans.branch);
    ledger.reach(at);
    for (const row of coins) restoreCoin(ledger, row, this.#headers.height(at));
  }

  /** False, with nothing done, when the records do not fit together. */
  #resume(item: Watched, state: StoredEntry['state'], places: readonly BlockId[]): boolean {
    const ends = state?.tracks.flatMap((track) => track.ends) ?? [];
    if (!state || ends.some((end, position) => end > item.nextSerial || !places[position])) return false;
    const tracks = state.tracks.map(({ from, searched }) => Object.assign(new Track(item, from), { searched }));
    [item.main, item.stopgap] = tracks;
    let position = 0;
    for (const [i, track] of tracks.entries()) {
      for (const end of state.tracks[i].ends) this.parts.scans.start(track, end, places[position++]);
    }
    return true;
  }
}
