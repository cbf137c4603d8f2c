import type { CoinCache } from './cache.ts';
import { Key, type Records } from './record.ts';

/** Enough to keep the processor's requests for memory busy, and few enough to be in its cache when they are used. */
const GROUP = 64;

const key = new Key();
const hashes = new Int32Array(GROUP);
const warmed = new Int32Array(1);

/** Some of the records of a list, to be looked up in caches whose hashes have this salt. */
export interface KeyWalk {
  readonly list: Records;
  readonly salt: number;
  readonly caches: readonly CoinCache[];
  readonly only?: 'tombstones' | 'coins';
}

/** Shows `visit` the records in order, each as a key, for as long as it returns true. Says whether it always did. */
export function everyKey({ list, salt, caches, only }: KeyWalk, visit: (key: Key) => boolean): boolean {
  const isWanted = (at: number): boolean => !only || list.isTombstone(at) === (only === 'tombstones');
  for (let at = 0, end = 0; at < list.bytes.length;) {
    let count = 0;
    for (; end < list.bytes.length && count < GROUP; end += list.size(end))
      if (isWanted(end)) hashes[count++] = list.hash(end, salt);
    for (const cache of caches) warmed[0] = cache.warm(hashes, count);
    for (let i = 0; at < end; at += list.size(at))
      if (isWanted(at) && !visit(key.of(list, at, hashes[i++]))) return false;
  }
  return true;
}
