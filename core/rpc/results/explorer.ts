// What Tabnode's own methods for browsing the chain return. Amounts are bitcoins.

/** From `listblocks`. */
export interface ListedBlock {
  readonly height: number;
  readonly hash: string;
  readonly time: number;
  /** Whether its body is stored. `size`, `weight` and `fees` are left out when it is not. */
  readonly stored: boolean;
  /** Left out when the block was never downloaded. */
  readonly nTx?: number;
  readonly size?: number;
  readonly weight?: number;
  readonly fees?: number;
}

/** From `findtransaction`. */
export type TransactionSearch =
  | { readonly found: 'mempool' }
  | { readonly found: 'block'; readonly blockhash: string; readonly height: number; readonly index: number }
  | {
      readonly found: false;
      /** Every block from `from_height` down to `to_height` was searched; none, if `to_height` is the higher. */
      readonly from_height: number;
      readonly to_height: number;
      /** Why it stopped. After `limit`, go on from `to_height - 1`; below `pruned`, no block is stored. */
      readonly stopped: 'genesis' | 'limit' | 'pruned';
    };
