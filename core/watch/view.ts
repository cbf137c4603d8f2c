// What is watched, as a wallet's server sees it: by the hash of a script.
import type { BlockId } from '../chain/view.ts';
import { sha256 } from '../crypto/hashes.ts';
import type { EventSource } from '../events.ts';
import type { Outpoint, Txid } from '../wire/ids.ts';
import type { Transaction } from '../wire/transaction.ts';

/** One SHA-256 of a script. Wallets write it reversed, as `parseHash` reads and `displayHash` writes. */
export type ScriptHash = Uint8Array & { readonly brand: 'ScriptHash' };

export const hashScript = (script: Uint8Array): ScriptHash => sha256(script) as ScriptHash;

export interface MinedEntry {
  readonly txid: Txid;
  readonly height: number;
  /** Its position in the block. */
  readonly index: number;
}

export interface PendingEntry {
  readonly txid: Txid;
  /** In satoshis. Zero where it is not known: a node without the coins knows only those that it watches. */
  readonly fee: number;
  readonly hasUnconfirmedParents: boolean;
}

export interface ScriptCoin {
  readonly outpoint: Outpoint;
  readonly value: number;
  /** Undefined while it is in the mempool. */
  readonly height: number | undefined;
}

/** All that is known of one script, at one moment. Amounts are satoshis. */
export interface ScriptState {
  /** In the order of the chain, and never above `WalletView.tip`. Each can be had from `WalletView.transaction`. */
  readonly mined: readonly MinedEntry[];
  /** In no particular order. */
  readonly pending: readonly PendingEntry[];
  /** Without those that the mempool spends. In the order of the chain, and the mempool's last. */
  readonly unspent: readonly ScriptCoin[];
  readonly confirmed: number;
  /** What the mempool would add to `confirmed`; it may be negative. */
  readonly unconfirmed: number;
}

/**
 * - `whole`: every block since its birthday has been scanned.
 * - `scanning`: more may be found, and `changed` will tell of it.
 * - `partial`: it is watched, but some of its history cannot be had at present.
 * - `unknown`: only its hash is known, and there are blocks that cannot be searched for a hash. The wallet's public
 *   key would let filters find them.
 */
export type Coverage = 'whole' | 'scanning' | 'partial' | 'unknown';

/** Where a transaction stands in a block, with the proof of that. */
export interface Inclusion {
  readonly block: BlockId;
  readonly index: number;
  readonly transactionCount: number;
  /** The sibling at each level of the merkle tree, from the leaves up. */
  readonly branch: readonly Uint8Array[];
}

export interface FoundTransaction {
  readonly tx: Transaction;
  /** Undefined while it is unconfirmed. */
  readonly inclusion?: Inclusion;
}

export interface WalletEvents {
  /** `tip` moved. It comes before the `changed` of the same blocks. */
  tip: BlockId;
  /**
   * `keyOf` each script hash whose state may differ: by a block, the mempool, a reorganisation or a scan. It is told
   * once the chain and the mempool are at rest, never from within one of their events.
   */
  changed: ReadonlySet<string>;
}

/** So many hashes that belong to no account are remembered. Those asked for longest ago make room. */
export const MAX_LOOSE_HASHES = 50_000;

export interface WalletView {
  readonly events: EventSource<WalletEvents>;
  /** The tip to show. During the first sync it is ahead of validation: read its chain with `headers.ancestor`. */
  readonly tip: BlockId;
  /**
   * To be awaited before `stateOf`, each time that a wallet asks about a hash. From now on the hash is watched. Calls
   * that come close together share a pass over the stored blocks. It resolves when the hash is scanned up to the tip,
   * or after a second and a half; never with an error.
   */
  follow(hash: ScriptHash): Promise<void>;
  /** Keeps a hash from being forgotten to make room, for as long as `isInUse` says so. It is given `keyOf` the hash. */
  protect(isInUse: (key: string) => boolean): void;
  stateOf(hash: ScriptHash): ScriptState;
  coverageOf(hash: ScriptHash): Coverage;
  /** Whether every block can be searched for a bare hash. If not, a wallet that is no account may lack history. */
  readonly hasAllBlocks: boolean;
  /**
   * A watched transaction, one in the mempool, or a parent of either if its block can be had in about two seconds.
   * With `height`, also any transaction of that block, on the same terms.
   */
  transaction(txid: Txid, height?: number): Promise<FoundTransaction | undefined>;
  /** The transaction at a position of the block at `height`, on the same terms. */
  transactionAt(height: number, index: number): Promise<FoundTransaction | undefined>;
}
