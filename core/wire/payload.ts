// How the payload of one kind of message is declared.
import { HASH_SIZE } from './ids.ts';
import type { ByteReader } from './reader.ts';
import type { ByteWriter } from './writer.ts';

export interface Payload<Fields> {
  /** A frame that announces more is refused before any of it is kept. */
  readonly maxSize: number;
  read(reader: ByteReader): Fields;
  write(writer: ByteWriter, fields: Fields): unknown;
}

/** The limit for a payload of a few fixed fields. It leaves room for fields that a later protocol version may add. */
export const SMALL_PAYLOAD_SIZE = 1024;

/** The limit for a payload that is one list, and a few fixed fields. */
export const listPayloadSize = (items: number, itemSize: number): number => SMALL_PAYLOAD_SIZE + items * itemSize;

export const readHash = <Hash extends Uint8Array>(reader: ByteReader): Hash => reader.bytes(HASH_SIZE) as Hash;

export const readHashes = <Hash extends Uint8Array>(reader: ByteReader, limit: number): Hash[] =>
  reader.list(HASH_SIZE, limit, readHash<Hash>);

export const writeHashes = (writer: ByteWriter, hashes: readonly Uint8Array[]): ByteWriter =>
  writer.list(hashes, (hash) => writer.bytes(hash));
