// Hashes stay in wire order everywhere. The reversed order that people read exists only in the two functions here.
import { copyBytes, fromHex, setUint32, toHex, uint32At } from './bytes.ts';
import { DecodeError } from './reader.ts';

export type Txid = Uint8Array & { readonly brand: 'Txid' };
export type Wtxid = Uint8Array & { readonly brand: 'Wtxid' };
export type BlockHash = Uint8Array & { readonly brand: 'BlockHash' };
/** A txid and an output index, as their 36 bytes on the wire. */
export type Outpoint = Uint8Array & { readonly brand: 'Outpoint' };

export const HASH_SIZE = 32;
export const OUTPOINT_SIZE = 36;

export const displayHash = (hash: Uint8Array): string => toHex(copyBytes(hash).reverse());

export function parseHash<Hash extends Uint8Array = Uint8Array>(display: string): Hash {
  if (!/^[0-9a-f]{64}$/i.test(display)) throw new DecodeError('a hash is 64 hex digits');
  return fromHex(display).reverse() as Hash;
}

export function makeOutpoint(txid: Txid, index: number): Outpoint {
  const outpoint = new Uint8Array(OUTPOINT_SIZE);
  outpoint.set(txid);
  setUint32(outpoint, HASH_SIZE, index);
  return outpoint as Outpoint;
}

export const outpointTxid = (outpoint: Outpoint): Txid => outpoint.subarray(0, HASH_SIZE) as Txid;
export const outpointIndex = (outpoint: Outpoint): number => uint32At(outpoint, HASH_SIZE);

/** What a coinbase input names in place of a coin. */
export const NULL_OUTPOINT: Outpoint = makeOutpoint(new Uint8Array(HASH_SIZE) as Txid, 0xffffffff);
