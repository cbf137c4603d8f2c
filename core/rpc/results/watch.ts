// What the methods for watched addresses and outpoints, and for block filters, return. Amounts are bitcoins.

/** From `watchaddresses`, for each entry. `line` counts from 1. The text of a refused entry is never repeated. */
export type WatchOutcome =
  | { readonly line: number; readonly status: 'added' | 'already-watched'; readonly name: string }
  | {
      readonly line: number;
      readonly status: 'refused';
      readonly reason: 'mistyped' | 'other-network' | 'not-an-address' | 'private-key';
      readonly message: string;
    };

export interface WatchedSummary {
  /** An address, `TXID:INDEX` for an outpoint, or `raw(HEX)` for a script that has no address. */
  readonly name: string;
  readonly kind: 'address' | 'outpoint';
  /** Confirmed. While `scanning` is there, it counts only what was found so far. */
  readonly balance: number;
  /** What the transactions in the mempool would add to the balance; it may be negative. */
  readonly pending: number;
  readonly coin_count: number;
  /** Confirmed transactions in its history. */
  readonly tx_count: number;
  /** Its history lacks the blocks below this height; zero when it lacks none. */
  readonly history_from: number;
  /** Whether the balance also counts coins from below `history_from`. */
  readonly balance_complete: boolean;
  /** Present until its scan has reached the tip. `progress` runs from 0 to 1. */
  readonly scanning?: { readonly stage: 'coins' | 'blocks'; readonly height: number; readonly progress: number };
  /** What it lacks and why, as a sentence for the user. */
  readonly warning?: string;
}

/** From `listwatched`. */
export interface WatchList {
  /** The totals are over all that is watched, and count each coin once. */
  readonly balance: number;
  readonly pending: number;
  readonly count: number;
  /** Why scanning has stopped, if it has. */
  readonly problem?: string;
  /** The page that was asked for, oldest first. */
  readonly watched: readonly WatchedSummary[];
}

export interface WatchedCoin {
  readonly txid: string;
  readonly vout: number;
  readonly amount: number;
  /** Left out while it is in the mempool. */
  readonly height?: number;
  readonly confirmations: number;
  readonly coinbase: boolean;
  /** The transaction in the mempool that spends it. */
  readonly spent_by?: string;
}

export interface WatchedTransaction {
  readonly txid: string;
  /** Received less sent. */
  readonly amount: number;
  readonly confirmations: number;
  /** These three are left out while it is in the mempool. */
  readonly height?: number;
  readonly blockhash?: string;
  readonly time?: number;
}

/** From `getwatched`. Both lists are newest first, the mempool's ahead, and cut to the page that was asked for. */
export interface WatchedDetail extends WatchedSummary {
  readonly coins: readonly WatchedCoin[];
  readonly history: readonly WatchedTransaction[];
  /** Whether either list goes on past this page. */
  readonly more: boolean;
}

/** From `scantxoutset start`. `success` is false when it was aborted. */
export interface CoinScan {
  readonly success: boolean;
  readonly txouts: number;
  readonly height: number;
  readonly bestblock: string;
  readonly unspents: readonly {
    readonly txid: string;
    readonly vout: number;
    readonly scriptPubKey: string;
    readonly desc: string;
    readonly amount: number;
    readonly coinbase: boolean;
    readonly height: number;
    readonly blockhash: string;
    readonly confirmations: number;
  }[];
  readonly total_amount: number;
}

/** From `getblockfilter`. */
export interface FilterResult {
  readonly filter: string;
  readonly header: string;
}
