// An entry of the watch list: its scripts, and how far they have been searched for.
import type { BlockId } from '../chain/view.ts';
import type { Outpoint } from '../wire/ids.ts';
import { type Book, type Claim, type KnownCoin, type Movement, movementsOf, type Place } from './book.ts';
import type { Branches, Derivation } from './branches.ts';
import type { Birthday } from './target.ts';

/** `hashes` is the one entry that holds every script hash which wallets have asked about. */
export type Kind = 'address' | 'outpoint' | 'account' | 'hashes';

/** Parts that have all been searched for up to the same block. */
export interface Scan {
  at: BlockId;
  readonly parts: Set<Part>;
  /** It reads only blocks that are stored and validated, and so needs no peer's filters. */
  readonly isStoredOnly: boolean;
  /** Counts the changes that make a read in progress useless. */
  version: number;
  /** Blocks a second, while it is being moved along. */
  speed?: number;
}

/** Whether it is only for scripts that their entries gained after others. */
export function isLaterPass({ parts }: Scan): boolean {
  for (const part of parts) if (!part.track.elderOf(part)) return false;
  return true;
}

/** The scripts of an entry whose serial numbers are below `end`, and in no earlier part of the track. */
export interface Part {
  readonly track: Track;
  end: number;
  scan: Scan;
}

/**
 * A search of the blocks from a height on, for all of an entry's scripts. Scripts that come later have to start from
 * the beginning, so they are a part of their own until they have caught up.
 */
export class Track {
  readonly parts: Part[] = [];
  /** The coins from below `from` have been looked up for the scripts with serial numbers under this. */
  searched = 0;

  constructor(
    readonly item: Watched,
    public from: number,
  ) {}

  get hasOldCoins(): boolean {
    return this.from <= 1 || this.searched >= this.item.nextSerial;
  }

  /** The part before this one. */
  elderOf(part: Part): Part | undefined {
    return this.parts[this.parts.indexOf(part) - 1];
  }

  startOf(part: Part): number {
    return this.elderOf(part)?.end ?? 0;
  }
}

/** One script of an entry, or its outpoint. */
export class Slot implements Claim {
  constructor(
    readonly item: Watched,
    readonly serial: number,
    readonly book: Book,
    readonly derivation?: Derivation,
  ) {}

  /** Undefined until a scan has taken it up. */
  get part(): Part | undefined {
    return this.item.main.parts.find(({ end }) => this.serial < end);
  }

  get hasAllCoinsBelow(): number {
    const { kind, tracks } = this.item;
    return kind === 'hashes' ? 0 : Math.max(...tracks.map(({ from, searched }) => (this.serial < searched ? from : 0)));
  }

  takes(height: number, isUnbroken: boolean): boolean {
    return this.item.kind === 'hashes' ? isUnbroken : height >= this.item.main.from;
  }

  note(): void {
    this.item.noteUse(this.derivation);
  }
}

export const slotsOf = (book: Book): Slot[] => book.claims.filter((claim) => claim instanceof Slot);

export interface Identity {
  /** Its key in storage. */
  readonly number: number;
  readonly name: string;
  readonly kind: Kind;
  readonly outpoint?: Outpoint;
  readonly branches?: Branches;
}

export class Watched {
  readonly number: number;
  readonly name: string;
  readonly kind: Kind;
  readonly outpoint: Outpoint | undefined;
  readonly branches: Branches | undefined;
  label: string | undefined;
  birthday: Birthday = { height: 0 };
  readonly slots = new Set<Slot>();
  nextSerial = 0;
  /** From its birthday. It waits wherever the next block cannot be had. */
  main = new Track(this, 1);
  /** While `main` waits, this covers the stored blocks, and with the old coins makes the balance whole. */
  stopgap: Track | undefined;
  #history: Movement[] | undefined;

  /** `onEdgeMoved` is told when an account may have to derive more addresses. */
  constructor(
    identity: Identity,
    private readonly onEdgeMoved: (item: Watched) => void,
  ) {
    this.number = identity.number;
    this.name = identity.name;
    this.kind = identity.kind;
    this.outpoint = identity.outpoint;
    this.branches = identity.branches;
  }

  get tracks(): Track[] {
    return this.stopgap ? [this.main, this.stopgap] : [this.main];
  }

  get books(): Book[] {
    return [...new Set([...this.slots].map(({ book }) => book))];
  }

  /** Spent ones too. */
  get coins(): KnownCoin[] {
    return this.books.flatMap((book) => [...book.coins.values()]);
  }

  /** The script of an address, or of an outpoint once that is known. */
  get script(): Uint8Array | undefined {
    return this.kind === 'address' || this.outpoint ? this.books.at(0)?.script : undefined;
  }

  /** Whether filters cannot find it, since they hold scripts. */
  get isBlind(): boolean {
    return this.kind === 'hashes' || (this.kind === 'outpoint' && !this.script);
  }

  /** The transactions since its birthday whose blocks have been read, newest first. */
  get history(): readonly Movement[] {
    const counts = ({ height, index }: Place): boolean => index !== undefined && height >= this.main.from;
    return (this.#history ??= movementsOf(this.coins, counts));
  }

  addSlot(book: Book, derivation?: Derivation, serial = this.nextSerial): Slot {
    const slot = new Slot(this, serial, book, derivation);
    this.nextSerial = Math.max(this.nextSerial, serial + 1);
    this.slots.add(slot);
    book.claims = [...book.claims, slot];
    if (book.coins.size > 0) slot.note();
    return slot;
  }

  removeSlot(slot: Slot): void {
    this.slots.delete(slot);
    slot.book.claims = slot.book.claims.filter((claim) => claim !== slot);
  }

  noteUse(derivation: Derivation | undefined): void {
    this.forgetHistory();
    if (derivation && this.branches?.use(derivation)) this.onEdgeMoved(this);
  }

  forgetHistory(): void {
    this.#history = undefined;
  }
}
