// How a transaction's lock time and its inputs' sequences are read, by scripts and by the chain's rules alike.

/** A lock time below this is a height; from here up it is a time. */
export const LOCK_TIME_THRESHOLD = 500_000_000;
/** BIP68: the sequence is no relative lock. */
export const SEQUENCE_DISABLE_FLAG = 1 << 31;
/** BIP68: the relative lock counts units of 512 seconds, not blocks. */
export const SEQUENCE_TIME_FLAG = 1 << 22;
export const SEQUENCE_VALUE_MASK = 0xffff;
