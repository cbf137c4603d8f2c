// Where each scan stands, and where it can go from there.
import type { BlockId, ChainView, HeaderView } from '../../chain/view.ts';
import type { BlockSource } from '../../filters/block-source.ts';
import type { Part, Scan, Track } from '../watched.ts';

/**
 * - `due`: there are blocks for it to read.
 * - `stuck`: its next block cannot be had.
 * - `idle`: it has got as far as it can for now.
 */
export type ScanState = 'due' | 'stuck' | 'idle';

/** How a scan stands to the validated tip. Its entries need a stopgap only while it is not `level`. */
export type Phase = 'stranded' | 'behind' | 'level';

/** Headers that are further ahead than this are not about to be validated. */
const MAX_HEADERS_AHEAD = 6;

const scanAt = (at: BlockId, isStoredOnly: boolean): Scan => ({ at, isStoredOnly, parts: new Set(), version: 0 });

export class Scans {
  /**
   * It has no parts, and reads every validated block, however far the others are ahead. So whatever a peer's filter
   * has hidden is found in the end, also in the blocks that were validated just before a kill.
   */
  readonly audit: Scan;
  /** The last block that was fetched for bare hashes as it was mined, or passed over. It has no parts either. */
  readonly lookout: Scan;
  /** A stored block at this height turned out to be unreadable. */
  lostHeight = 0;
  readonly #headers: HeaderView;
  #scans: Scan[] = [];

  /** `onChange` is told of a track whose parts have to be saved. */
  constructor(
    private readonly chain: ChainView,
    private readonly source: BlockSource,
    private readonly onChange: (track: Track) => void,
  ) {
    this.#headers = chain.headers;
    this.audit = scanAt(chain.headers.genesis, true);
    this.lookout = scanAt(chain.headers.genesis, false);
  }

  /** Without the audit and the lookout. */
  get all(): readonly Scan[] {
    return this.#scans;
  }

  /** Everything must be on the way to this block. Finds ahead of the source survive the loss of a peer. */
  get branch(): BlockId {
    const { best } = this.#headers;
    return this.#headers.descendsFrom(best, this.source.branch) ? best : this.source.branch;
  }

  /** The last validated block on the branch. */
  get validated(): BlockId {
    return this.source.hasCoins ? this.#headers.fork(this.chain.tip, this.branch) : this.#headers.genesis;
  }

  /** From this height up to `validated`, blocks are stored with their undo data. */
  get firstStored(): number {
    const { chainstates, firstStoredHeight } = this.chain;
    const base = chainstates.at(-1)?.snapshotBase;
    return Math.max(firstStoredHeight, this.lostHeight + 1, base ? this.#headers.height(base) + 1 : 0);
  }

  /** Whether the branch goes on far beyond a height. */
  isFarBehind(height: number): boolean {
    return this.#headers.height(this.branch) - height > MAX_HEADERS_AHEAD;
  }

  heightOf({ at }: Scan): number {
    return this.#headers.height(at);
  }

  goalOf(scan: Scan): BlockId {
    return scan.isStoredOnly ? this.validated : this.source.tip;
  }

  lagOf(scan: Scan): number {
    return this.#headers.height(this.goalOf(scan)) - this.heightOf(scan);
  }

  stateOf(scan: Scan): ScanState {
    if (this.lagOf(scan) <= 0 || !this.#headers.descendsFrom(this.goalOf(scan), scan.at)) return 'idle';
    const first = scan.isStoredOnly ? this.firstStored : this.source.firstHeight;
    return this.heightOf(scan) + 1 >= first ? 'due' : 'stuck';
  }

  /** Whether its next block is in storage. */
  isLocal(scan: Scan): boolean {
    const next = this.heightOf(scan) + 1;
    return next >= this.firstStored && next <= this.#headers.height(this.validated);
  }

  /** Whether it is stuck, and no peer that is connected will change that. */
  isStranded(scan: Scan): boolean {
    return this.stateOf(scan) === 'stuck' && (scan.isStoredOnly || !this.source.shortfall?.isPassing);
  }

  phaseOf(scan: Scan): Phase {
    if (this.isStranded(scan)) return 'stranded';
    return this.heightOf(scan) < this.chain.height ? 'behind' : 'level';
  }

  /** The audit waits for nothing: it passes over blocks that are gone, and over all while `hasWork` is false. */
  placeAudit(hasWork: boolean): void {
    const { audit, validated } = this;
    if (!hasWork) audit.at = validated;
    else if (this.stateOf(audit) === 'stuck') {
      this.jump(
        audit,
        this.#headers.ancestor(validated, Math.min(this.firstStored - 1, this.#headers.height(validated))),
      );
    }
  }

  /** Adds a part to the end of a track. */
  start(track: Track, end: number, at: BlockId): Part {
    const part = { track, end, scan: this.#open(track, at) };
    part.scan.parts.add(part);
    track.parts.push(part);
    this.onChange(track);
    return part;
  }

  move(part: Part, at: BlockId): void {
    this.#leave(part);
    part.scan = this.#open(part.track, at);
    part.scan.parts.add(part);
  }

  /** Puts a part with its like, once what it needs has changed: an outpoint's script may have become known. */
  refile(part: Part): void {
    if (part.scan.isStoredOnly !== this.#isStoredOnly(part.track)) this.move(part, part.scan.at);
  }

  end(track: Track): void {
    for (const part of track.parts.splice(0)) this.#leave(part);
    this.onChange(track);
  }

  /** Unlike a step forward, this ends a read in progress. */
  jump(scan: Scan, block: BlockId): void {
    if (block === scan.at) return;
    scan.at = block;
    scan.version++;
  }

  /** Makes one of the scans that have met, and of the neighbouring parts in each. Returns the tracks that changed scans. */
  join(): Iterable<Track> {
    const hosts = new Map<number, Scan>();
    const joined = new Set<Track>();
    for (const scan of this.#scans.filter(({ parts }) => parts.size > 0)) {
      const key = scan.isStoredOnly ? -scan.at : scan.at;
      const host = hosts.get(key) ?? scan;
      hosts.set(key, host);
      if (host === scan) continue;
      for (const part of scan.parts) {
        host.parts.add(part);
        part.scan = host;
        joined.add(part.track);
      }
      scan.parts.clear();
      scan.version++;
      host.version++;
    }
    for (const track of joined) this.#mergeParts(track);
    this.#scans = [...hosts.values()];
    return joined;
  }

  #mergeParts(track: Track): void {
    for (const part of track.parts.slice(1)) {
      const elder = track.elderOf(part);
      if (elder?.scan !== part.scan) continue;
      elder.end = part.end;
      track.parts.splice(track.parts.indexOf(part), 1);
      this.#leave(part);
      this.onChange(track);
    }
  }

  /** A light node can look for an outpoint in the one block that it is told, which is a peer's. */
  #isStoredOnly(track: Track): boolean {
    const { item } = track;
    return track !== item.main || item.kind === 'hashes' || (item.isBlind && this.source.hasCoins);
  }

  #open(track: Track, at: BlockId): Scan {
    const scan = scanAt(at, this.#isStoredOnly(track));
    this.#scans.push(scan);
    return scan;
  }

  #leave(part: Part): void {
    part.scan.parts.delete(part);
    part.scan.version++;
  }
}
