// Undo data: the coins that a block spent, in the order of its inputs.
import { ByteReader } from '../wire/reader.ts';
import type { Coin } from '../wire/transaction.ts';
import { ByteWriter } from '../wire/writer.ts';
import { readCoin, writeCoin } from './coins/codec.ts';

const TYPICAL_COIN_SIZE = 40;

export function encodeUndo(spent: readonly Coin[]): Uint8Array {
  const writer = new ByteWriter(1 + spent.length * TYPICAL_COIN_SIZE);
  return writer.list(spent, (coin) => writeCoin(writer, coin)).finish();
}

export const decodeUndo = (bytes: Uint8Array): Coin[] => new ByteReader(bytes).list(1, Infinity, readCoin);
