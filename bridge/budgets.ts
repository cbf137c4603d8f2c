/** The sizes, in MB, that the command line and the page's settings accept alike. */
export const BUDGET_RANGES = {
  pruneMb: { min: 0, max: 10_000_000 },
  dbcacheMb: { min: 1, max: 16_384 },
  maxMempoolMb: { min: 1, max: 4096 },
} as const;
