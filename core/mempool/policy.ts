// The policy limits that more than one rule or report needs. They are Bitcoin Core's defaults.

/** In satoshis per 1,000 virtual bytes, as are all fee rates. */
export const MIN_RELAY_FEE_RATE = 100;
/** What a transaction must pay on top of those that it pushes out, for the bandwidth that it costs. */
export const INCREMENTAL_FEE_RATE = 100;

export const MAX_STANDARD_WEIGHT = 400_000;
/** All of a transaction's OP_RETURN scripts together. No transaction of standard weight can pass it. */
export const MAX_DATA_CARRIER_SIZE = 100_000;

export const MAX_CLUSTER_COUNT = 64;
export const MAX_CLUSTER_VIRTUAL_SIZE = 101_000;
export const MAX_PACKAGE_COUNT = 25;

export const EXPIRY_SECONDS = 14 * 24 * 60 * 60;
