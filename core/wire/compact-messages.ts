// The payloads of compact block relay (BIP152).
import { MAX_PAYLOAD_SIZE } from './frames.ts';
import { BlockHeader, HEADER_SIZE } from './header.ts';
import type { BlockHash } from './ids.ts';
import { listPayloadSize, type Payload, readHash, SMALL_PAYLOAD_SIZE } from './payload.ts';
import { type ByteReader, DecodeError } from './reader.ts';
import { MIN_TRANSACTION_SIZE, Transaction } from './transaction.ts';
import type { ByteWriter } from './writer.ts';

export const SHORT_ID_SIZE = 6;
/** Positions in a block are 16-bit numbers here. */
const MAX_POSITIONS = 0xffff;

export interface CompactBlock {
  readonly header: BlockHeader;
  /** Eight bytes that salt the short ids. */
  readonly nonce: Uint8Array;
  /** Six bytes each, joined. */
  readonly shortIds: Uint8Array;
  /** By rising index in the block. On the wire each index is its distance from the one before. */
  readonly prefilled: readonly { readonly index: number; readonly tx: Transaction }[];
}

function indexReader(reader: ByteReader): () => number {
  let last = -1;
  return () => {
    last += reader.compactSize() + 1;
    if (last > MAX_POSITIONS) throw new DecodeError('a transaction index is out of range');
    return last;
  };
}

function indexWriter(writer: ByteWriter): (index: number) => ByteWriter {
  let last = -1;
  return (index) => {
    const gap = index - last - 1;
    last = index;
    return writer.compactSize(gap);
  };
}

const sendcmpct: Payload<{ readonly announce: boolean; readonly version: number }> = {
  maxSize: SMALL_PAYLOAD_SIZE,
  read: (reader) => ({ announce: reader.uint8() !== 0, version: reader.int64() }),
  write: (writer, { announce, version }) => writer.uint8(Number(announce)).int64(version),
};

const cmpctblock: Payload<CompactBlock> = {
  maxSize: MAX_PAYLOAD_SIZE,
  read(reader) {
    const header = new BlockHeader(reader.bytes(HEADER_SIZE));
    const nonce = reader.bytes(8);
    const count = reader.count(SHORT_ID_SIZE, MAX_POSITIONS);
    const shortIds = reader.bytes(count * SHORT_ID_SIZE);
    const readIndex = indexReader(reader);
    const prefilled = reader.list(1 + MIN_TRANSACTION_SIZE, MAX_POSITIONS - count, () => ({
      index: readIndex(),
      tx: new Transaction(reader),
    }));
    return { header, nonce, shortIds, prefilled };
  },
  write(writer, { header, nonce, shortIds, prefilled }) {
    writer.bytes(header.bytes).bytes(nonce);
    writer.compactSize(shortIds.length / SHORT_ID_SIZE).bytes(shortIds);
    const writeIndex = indexWriter(writer);
    writer.list(prefilled, ({ index, tx }) => writeIndex(index).bytes(tx.bytes));
  },
};

const getblocktxn: Payload<{ readonly blockHash: BlockHash; readonly indexes: readonly number[] }> = {
  maxSize: listPayloadSize(MAX_POSITIONS, 3),
  read: (reader) => ({ blockHash: readHash(reader), indexes: reader.list(1, MAX_POSITIONS, indexReader(reader)) }),
  write: (writer, { blockHash, indexes }) => writer.bytes(blockHash).list(indexes, indexWriter(writer)),
};

const blocktxn: Payload<{ readonly blockHash: BlockHash; readonly transactions: readonly Transaction[] }> = {
  maxSize: MAX_PAYLOAD_SIZE,
  read: (reader) => ({
    blockHash: readHash(reader),
    transactions: reader.list(MIN_TRANSACTION_SIZE, MAX_POSITIONS, () => new Transaction(reader)),
  }),
  write: (writer, { blockHash, transactions }) =>
    writer.bytes(blockHash).list(transactions, (tx) => writer.bytes(tx.bytes)),
};

export const COMPACT_PAYLOADS = { sendcmpct, cmpctblock, getblocktxn, blocktxn };
