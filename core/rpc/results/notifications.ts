// What a WebSocket client is told, in the shapes that btcd uses.

export interface OutpointName {
  /** The txid. */
  readonly hash: string;
  readonly index: number;
}

/** Where a transaction was mined. */
export interface BlockDetails {
  readonly height: number;
  readonly hash: string;
  /** Its position in the block. */
  readonly index: number;
  readonly time: number;
}

export type BlockNotice = [hash: string, height: number, time: number];
/** There is no `block` while the transaction is in the mempool. */
export type TransactionNotice = [hex: string, block?: BlockDetails];

/** The `params` of each notification, by its `method`. */
export interface Notifications {
  blockconnected: BlockNotice;
  blockdisconnected: BlockNotice;
  recvtx: TransactionNotice;
  redeemingtx: TransactionNotice;
  rescanprogress: BlockNotice;
  rescanfinished: BlockNotice;
  /** A transaction was Added to the mempool or Removed from it; a block was Connected or Disconnected. */
  sequence: [hash: string, label: 'A' | 'R' | 'C' | 'D', mempoolSequence?: number];
}
