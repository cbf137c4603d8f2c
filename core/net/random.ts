// Choices made from a `Random`.

/** Like `Math.random`. It is handed in so that a simulation can repeat itself. */
export type Random = () => number;

export const pick = <Item>(random: Random, items: readonly Item[]): Item => items[Math.floor(random() * items.length)];

/** Up to `count` of the items, in random order. */
export function sample<Item>(random: Random, items: Iterable<Item>, count: number): Item[] {
  const pool = [...items];
  const size = Math.min(count, pool.length);
  for (let i = 0; i < size; i++) {
    const other = i + Math.floor(random() * (pool.length - i));
    [pool[i], pool[other]] = [pool[other], pool[i]];
  }
  return pool.slice(0, size);
}

/** A key for SipHash. */
export const randomSalt = (random: Random): Uint8Array => Uint8Array.from({ length: 16 }, () => random() * 256);

export const randomNonce = (random: Random): bigint => new DataView(randomSalt(random).buffer).getBigUint64(0);
