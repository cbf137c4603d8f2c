// Ways to spoil valid input. `random(n)` gives a whole number below n.
import { concat, fromHex } from '../../core/wire/bytes.ts';

/** Where a count, a length or a push changes its form or its sign. */
const EDGES = '00 01 4b 4c 4d 4e 7f 80 fc fd fe ff fdfd00 fdffff fe00000100 feffffffff ffffffff ffffff7f 00000080'
  .split(' ')
  .concat('ff'.repeat(9), 'ff0000000001000000')
  .map((hex) => fromHex(hex));

export const pick = (random, items) => items[random(items.length)];
export const randomBytes = (random, length) => Uint8Array.from({ length }, () => random(256));
/** Mostly small, and now and then up to `limit`. */
const skewed = (random, limit) => random(1 + random(1 + random(limit)));

const spliced = (bytes, at, removed, added) => concat(bytes.subarray(0, at), added, bytes.subarray(at + removed));
const changed = (bytes, at, change) => spliced(bytes, at, 1, Uint8Array.of(change(bytes[at] ?? 0)));

const BYTE_MUTATIONS = [
  (bytes, at, random) => changed(bytes, at, (byte) => byte ^ (1 << random(8))),
  (bytes, at, random) => changed(bytes, at, (byte) => byte + random(5) - 2),
  (bytes, at, random) => changed(bytes, at, () => random(256)),
  (bytes, at, random) => spliced(bytes, at, random(5), pick(random, EDGES)),
  (bytes, at, random, edge = pick(random, EDGES)) => spliced(bytes, at, edge.length, edge),
  (bytes, at, random) => spliced(bytes, at, 0, randomBytes(random, 1 + skewed(random, 80))),
  (bytes, at, random) => spliced(bytes, at, 1 + skewed(random, 80), new Uint8Array(0)),
  (bytes, at, random) => spliced(bytes, at, 0, bytes.subarray(random(bytes.length)).subarray(0, skewed(random, 600))),
  (bytes, at, random) => bytes.slice().fill(0, at, at + skewed(random, 4096)),
  (bytes, at) => bytes.slice(0, at),
];

/** A changed copy. Structure is densest at the start, so that is hit more often. */
export function mutateBytes(bytes, random) {
  for (let left = 1 + skewed(random, 8); left > 0; left--) {
    const at = random(3) ? random(bytes.length + 1) : skewed(random, bytes.length + 1);
    bytes = pick(random, BYTE_MUTATIONS)(bytes, at, random);
  }
  return bytes;
}

const STRANGERS = [undefined, null, true, 0, -1, 0.5, NaN, 2 ** 32, 2 ** 53, '', 'x', [], {}, new Uint8Array(3)];

/** Drops, repeats or changes one item. */
function mutateItems(items, random, mutateItem) {
  if (items.length === 0) return items;
  const at = random(items.length);
  if (random(6) > 0) return items.with(at, mutateItem(items[at]));
  return random(2) ? items.toSpliced(at, 1) : items.toSpliced(at, 0, pick(random, items));
}

/** A copy of a stored value with one change, at any depth. */
export function mutateValue(value, random) {
  const mutate = (inner) => mutateValue(inner, random);
  const mutateEntry = ([key, field]) => (random(8) ? [key, mutate(field)] : [mutate(key), field]);
  if (random(16) === 0) return pick(random, STRANGERS);
  if (typeof value === 'number') return pick(random, [value + 1, value - 1, value ^ (1 << random(32))]);
  if (typeof value === 'boolean') return !value;
  if (typeof value === 'string') return mutateText(value, random);
  if (value instanceof Uint8Array) return mutateBytes(value, random);
  if (value instanceof Float32Array) return value.with(random(value.length), pick(random, [NaN, -1, Infinity]));
  if (value instanceof Map) return new Map(mutateItems([...value], random, mutateEntry));
  if (Array.isArray(value)) return mutateItems(value, random, mutate);
  return Object.fromEntries(mutateItems(Object.entries(value ?? {}), random, mutateEntry));
}

export const mutateText = (text, random) =>
  new TextDecoder().decode(mutateBytes(new TextEncoder().encode(text), random));
