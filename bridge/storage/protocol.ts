// What the bridge and the page say to each other on /storage. Both sides import this file.

/** The file system that holds the browser's profile, in bytes. */
export interface Disk {
  /** Where it was measured. */
  readonly folder: string;
  /** The user named the folder, or the browser was seen to use it, or the home folder stands in for it. */
  readonly source: 'named' | 'browser' | 'home';
  readonly free: number;
  readonly total: number;
}

/** With less than this free, Chromium deletes the data of sites that are not persistent (`should_remain_available`). */
export const evictionLine = ({ total }: Disk): number => Math.min(2 * 2 ** 30, total / 10);

/** Why a chain that the bridge remembers is not in this browser. */
export interface Loss {
  /** False when the chain may well be safe in another profile, or at another address. */
  readonly isDeleted: boolean;
  readonly message: string;
}

/** The page has found no database for `store`. */
export interface Absence {
  readonly type: 'absent';
  readonly store: string;
  /** The databases that it did find. */
  readonly present: readonly string[];
  /** Whether local storage still held the profile's id. Chromium's eviction leaves it, and clearing a site does not. */
  readonly keptId: boolean;
}

export type StorageNote =
  | Absence
  | { readonly type: 'stored'; readonly store: string; readonly height: number }
  /** The user is deleting the store. */
  | { readonly type: 'reset'; readonly store: string }
  /** The user has read of the loss. */
  | { readonly type: 'dismiss' };

/** Sent when the free space moves, and at least once a second. */
export interface StorageNews {
  /** Left out when it cannot be measured. */
  readonly disk?: Disk;
  readonly loss?: Loss;
}
