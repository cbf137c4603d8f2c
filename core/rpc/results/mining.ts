// Mining as RPC clients get it.
import type { DifficultyResult } from './chain.ts';

export interface MiningInfo extends DifficultyResult {
  readonly blocks: number;
  readonly networkhashps: number;
  readonly pooledtx: number;
  /** Bitcoins per 1,000 virtual bytes. */
  readonly blockmintxfee: number;
  readonly chain: string;
  readonly next: DifficultyResult & { readonly height: number };
  readonly signet_challenge?: string;
  readonly warnings: readonly string[];
}

export interface TemplateTransaction {
  readonly data: string;
  readonly txid: string;
  readonly hash: string;
  /** Places in the block, counting the coinbase as zero. */
  readonly depends: readonly number[];
  /** In satoshis. */
  readonly fee: number;
  readonly sigops: number;
  readonly weight: number;
}

/** BIP22, BIP23, BIP9 and BIP145. */
export interface TemplateResult {
  readonly capabilities: readonly string[];
  readonly version: number;
  readonly rules: readonly string[];
  readonly vbavailable: Readonly<Record<string, number>>;
  readonly vbrequired: number;
  readonly previousblockhash: string;
  readonly transactions: readonly TemplateTransaction[];
  readonly coinbaseaux: Readonly<Record<string, string>>;
  /** In satoshis. */
  readonly coinbasevalue: number;
  readonly longpollid: string;
  readonly target: string;
  readonly mintime: number;
  readonly mutable: readonly string[];
  readonly noncerange: string;
  readonly sigoplimit: number;
  readonly sizelimit: number;
  readonly weightlimit?: number;
  readonly curtime: number;
  readonly bits: string;
  readonly height: number;
  readonly signet_challenge?: string;
  readonly default_witness_commitment: string;
}

export interface GeneratedBlock {
  readonly hash: string;
  /** Only when it was not submitted. */
  readonly hex?: string;
}
