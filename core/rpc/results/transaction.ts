// Transactions, scripts and addresses as RPC clients get them. Amounts are bitcoins; hashes are in display order.

export interface ScriptResult {
  readonly asm: string;
  /** An output descriptor with its checksum (BIP380). */
  readonly desc: string;
  readonly hex: string;
  readonly address?: string;
  readonly type: string;
}

export interface PrevoutResult {
  /** Whether a coinbase made it. */
  readonly generated: boolean;
  /** Left out for a coin that is still in the mempool. */
  readonly height?: number;
  readonly value: number;
  readonly scriptPubKey: ScriptResult;
}

/** A coinbase's input has `coinbase`; any other has `txid`, `vout` and `scriptSig`. */
export interface InputResult {
  readonly coinbase?: string;
  readonly txid?: string;
  readonly vout?: number;
  readonly scriptSig?: { readonly asm: string; readonly hex: string };
  readonly txinwitness?: readonly string[];
  readonly prevout?: PrevoutResult;
  readonly sequence: number;
}

export interface OutputResult {
  readonly value: number;
  readonly n: number;
  readonly scriptPubKey: ScriptResult;
}

/** From `decoderawtransaction`. */
export interface DecodedTransaction {
  readonly txid: string;
  /** The wtxid. */
  readonly hash: string;
  readonly version: number;
  readonly size: number;
  readonly vsize: number;
  readonly weight: number;
  readonly locktime: number;
  readonly vin: readonly InputResult[];
  readonly vout: readonly OutputResult[];
}

export interface TransactionResult extends DecodedTransaction {
  /** Only when the coins that it spends are known. */
  readonly fee?: number;
  readonly hex: string;
}

/** From `getrawtransaction`. The fields here are left out for a transaction in the mempool. */
export interface LocatedTransaction extends TransactionResult {
  readonly in_active_chain?: boolean;
  readonly blockhash?: string;
  readonly confirmations?: number;
  readonly time?: number;
  readonly blocktime?: number;
}

export interface DecodedScript extends Omit<ScriptResult, 'hex'> {
  readonly p2sh?: string;
  readonly segwit?: ScriptResult & { readonly 'p2sh-segwit'?: string };
}

export type AddressValidity =
  | {
      readonly isvalid: true;
      readonly address: string;
      readonly scriptPubKey: string;
      readonly isscript?: boolean;
      readonly iswitness: boolean;
      readonly witness_version?: number;
      readonly witness_program?: string;
    }
  | { readonly isvalid: false; readonly error_locations: readonly number[]; readonly error: string };

/** From `getdescriptorinfo`. */
export interface DescriptorInfo {
  /** Canonical, with its checksum; of several paths, the first. */
  readonly descriptor: string;
  readonly multipath_expansion?: readonly string[];
  /** That of the text as it was given. */
  readonly checksum: string;
  readonly isrange: boolean;
  readonly issolvable: boolean;
  readonly hasprivatekeys: boolean;
}

/** The last index, or the first and the last. */
export type DescriptorRange = number | readonly [first: number, last: number];

/** For `createrawtransaction`. */
export interface NewInput {
  readonly txid: string;
  readonly vout: number;
  readonly sequence?: number;
}

/** Bitcoins by address, and hex under `data`. */
export type NewOutputs = Readonly<Record<string, number | string>>;

export interface MultisigResult {
  readonly address: string;
  readonly redeemScript: string;
  readonly descriptor: string;
  readonly warnings?: readonly string[];
}
