/** Like `Math.random`, but the same seed gives the same numbers (mulberry32). */
export function seededRandom(seed) {
  return () => {
    seed = (seed + 0x6d2b79f5) | 0;
    let mixed = Math.imul(seed ^ (seed >>> 15), 1 | seed);
    mixed = (mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed)) ^ mixed;
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

/** The result, called with n, gives a whole number below n. */
export function seededIntegers(seed) {
  const fraction = seededRandom(seed);
  return (below) => Math.floor(fraction() * below);
}
