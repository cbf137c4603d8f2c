export const MAX_BLOCK_WEIGHT = 4_000_000;
export const MAX_BLOCK_SIGOPS_COST = 80_000;
/** Blocks before a coinbase can be spent. */
export const COINBASE_MATURITY = 100;
/** Seconds that a block is meant to take. */
export const TARGET_SPACING = 600;
/** Seconds that a header may be ahead of our clock. */
export const MAX_FUTURE_TIME = 2 * 60 * 60;
/** Seconds that the first block of a period may be older than the block before it (BIP94). */
export const MAX_TIMEWARP = 600;
