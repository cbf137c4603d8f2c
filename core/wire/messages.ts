// Every peer message, as a table from command to payload.
import { Block } from './block.ts';
import { COMPACT_PAYLOADS } from './compact-messages.ts';
import { FILTER_PAYLOADS } from './filter-messages.ts';
import { encodeFrame, MAX_PAYLOAD_SIZE } from './frames.ts';
import { BlockHeader, HEADER_SIZE } from './header.ts';
import { type BlockHash, HASH_SIZE } from './ids.ts';
import {
  type AddressRecord,
  type NetAddress,
  readAddressRecord,
  readLegacyAddress,
  readServices,
  writeAddressRecord,
  writeLegacyAddress,
} from './net-address.ts';
import { listPayloadSize, type Payload, readHash, readHashes, SMALL_PAYLOAD_SIZE, writeHashes } from './payload.ts';
import { ByteReader } from './reader.ts';
import { Transaction } from './transaction.ts';
import { ByteWriter } from './writer.ts';

export const PROTOCOL_VERSION = 70016;
export const MAX_HEADERS = 2000;
export const MAX_INVENTORY = 50_000;
export const MAX_ADDRESSES = 1000;
const MAX_LOCATOR = 101;
const MAX_USER_AGENT = 256;
const INVENTORY_ITEM_SIZE = 4 + HASH_SIZE;
const LEGACY_ADDRESS_SIZE = 8 + 16 + 2;
const MIN_RECORD_SIZE = 9;
const MAX_RECORD_SIZE = 531;
/** BIP37's limit for a filter. */
const MAX_BLOOM_SIZE = 36_000;

export const InventoryType = {
  TX: 1,
  BLOCK: 2,
  FILTERED_BLOCK: 3,
  COMPACT_BLOCK: 4,
  WTX: 5,
  WITNESS_TX: 0x40000001,
  WITNESS_BLOCK: 0x40000002,
} as const;

export interface InventoryItem {
  readonly type: number;
  readonly hash: Uint8Array;
}

export interface Version {
  readonly version: number;
  readonly services: number;
  /** The sender's clock, in Unix seconds. */
  readonly time: number;
  /** Where the sender sees the receiver. */
  readonly receiver?: NetAddress;
  readonly nonce: bigint;
  readonly userAgent: string;
  readonly startHeight: number;
  /** Whether the sender wants to be told of transactions. */
  readonly relay: boolean;
}

const empty: Payload<object> = { maxSize: SMALL_PAYLOAD_SIZE, read: () => ({}), write: () => undefined };

const version: Payload<Version> = {
  maxSize: SMALL_PAYLOAD_SIZE,
  read(reader) {
    const start = { version: reader.int32(), services: readServices(reader), time: reader.int64() };
    reader.skip(8);
    const receiver = readLegacyAddress(reader);
    // The fields from here on were added over the years, and each may be missing.
    if (reader.remaining > 0) reader.skip(LEGACY_ADDRESS_SIZE);
    return {
      ...start,
      receiver,
      nonce: reader.remaining > 0 ? reader.bigUint64() : 0n,
      userAgent: reader.remaining > 0 ? new TextDecoder().decode(reader.sizedBytes(MAX_USER_AGENT)) : '',
      startHeight: reader.remaining > 0 ? reader.int32() : -1,
      relay: reader.remaining === 0 || reader.uint8() !== 0,
    };
  },
  write(writer, fields) {
    writer.uint32(fields.version).int64(fields.services).int64(fields.time);
    writeLegacyAddress(writer.int64(0), fields.receiver);
    writeLegacyAddress(writer.int64(fields.services), undefined);
    writer.int64(fields.nonce).sizedBytes(new TextEncoder().encode(fields.userAgent));
    writer.uint32(fields.startHeight).uint8(Number(fields.relay));
  },
};

const nonce: Payload<{ readonly nonce: bigint }> = {
  maxSize: SMALL_PAYLOAD_SIZE,
  read: (reader) => ({ nonce: reader.bigUint64() }),
  write: (writer, fields) => writer.int64(fields.nonce),
};

/** One without a nonce reads as zero. */
const pong: typeof nonce = { ...nonce, read: (reader) => (reader.remaining < 8 ? { nonce: 0n } : nonce.read(reader)) };

const addr: Payload<{ readonly records: readonly AddressRecord[] }> = {
  maxSize: listPayloadSize(MAX_ADDRESSES, 4 + LEGACY_ADDRESS_SIZE),
  read: (reader) => ({
    records: reader.list(4 + LEGACY_ADDRESS_SIZE, MAX_ADDRESSES, () => ({
      time: reader.uint32(),
      services: readServices(reader),
      address: readLegacyAddress(reader),
    })),
  }),
  write: (writer, { records }) =>
    writer.list(records, ({ time, services, address }) =>
      writeLegacyAddress(writer.uint32(time).int64(services), address),
    ),
};

const addrv2: typeof addr = {
  maxSize: listPayloadSize(MAX_ADDRESSES, MAX_RECORD_SIZE),
  read: (reader) => ({
    records: reader.list(MIN_RECORD_SIZE, MAX_ADDRESSES, readAddressRecord).filter((record) => record !== undefined),
  }),
  write: (writer, { records }) => writer.list(records, (record) => writeAddressRecord(writer, record)),
};

const inventory: Payload<{ readonly items: readonly InventoryItem[] }> = {
  maxSize: listPayloadSize(MAX_INVENTORY, INVENTORY_ITEM_SIZE),
  read: (reader) => ({
    items: reader.list(INVENTORY_ITEM_SIZE, MAX_INVENTORY, () => ({ type: reader.uint32(), hash: readHash(reader) })),
  }),
  write: (writer, { items }) => writer.list(items, ({ type, hash }) => writer.uint32(type).bytes(hash)),
};

/** Without `stop`, as many as fit in the reply are wanted. */
const locator: Payload<{ readonly locator: readonly BlockHash[]; readonly stop?: BlockHash }> = {
  maxSize: listPayloadSize(MAX_LOCATOR, HASH_SIZE),
  read(reader) {
    reader.skip(4);
    const hashes = readHashes<BlockHash>(reader, MAX_LOCATOR);
    const stop = readHash<BlockHash>(reader);
    return { locator: hashes, stop: stop.some((byte) => byte !== 0) ? stop : undefined };
  },
  write: (writer, fields) =>
    writeHashes(writer.uint32(PROTOCOL_VERSION), fields.locator).bytes(fields.stop ?? new Uint8Array(HASH_SIZE)),
};

/** Each header is followed by a transaction count that means nothing. */
const headers: Payload<{ readonly headers: readonly BlockHeader[] }> = {
  maxSize: listPayloadSize(MAX_HEADERS, HEADER_SIZE + 3),
  read: (reader) => ({
    headers: reader.list(HEADER_SIZE + 1, MAX_HEADERS, () => {
      const header = new BlockHeader(reader.bytes(HEADER_SIZE));
      reader.compactSize();
      return header;
    }),
  }),
  write: (writer, fields) => writer.list(fields.headers, (header) => writer.bytes(header.bytes).uint8(0)),
};

const block: Payload<{ readonly block: Block }> = {
  maxSize: MAX_PAYLOAD_SIZE,
  read: (reader) => ({ block: new Block(reader.source) }),
  write: (writer, fields) => writer.bytes(fields.block.bytes),
};

const tx: Payload<{ readonly tx: Transaction }> = {
  maxSize: MAX_PAYLOAD_SIZE,
  read: (reader) => ({ tx: new Transaction(reader) }),
  write: (writer, fields) => writer.bytes(fields.tx.bytes),
};

/** In satoshis per 1,000 virtual bytes (BIP133). */
const feefilter: Payload<{ readonly feeRate: number }> = {
  maxSize: SMALL_PAYLOAD_SIZE,
  read: (reader) => ({ feeRate: reader.int64() }),
  write: (writer, { feeRate }) => writer.int64(feeRate),
};

/** Bloom filters (BIP37) are only ever refused, so their content is not read. */
const bloom: Payload<object> = { ...empty, maxSize: listPayloadSize(MAX_BLOOM_SIZE, 1) };

const PAYLOADS = {
  version,
  verack: empty,
  wtxidrelay: empty,
  sendaddrv2: empty,
  sendheaders: empty,
  ping: nonce,
  pong,
  getaddr: empty,
  addr,
  addrv2,
  inv: inventory,
  getdata: inventory,
  notfound: inventory,
  getheaders: locator,
  getblocks: locator,
  headers,
  block,
  tx,
  feefilter,
  mempool: empty,
  filterload: bloom,
  filteradd: bloom,
  filterclear: bloom,
  ...COMPACT_PAYLOADS,
  ...FILTER_PAYLOADS,
};

export type Command = keyof typeof PAYLOADS;

/** A command and the fields of its payload: `{ command: 'ping', nonce }`. */
export type Message<Name extends Command = Command> = {
  [Each in Name]: { readonly command: Each } & ReturnType<(typeof PAYLOADS)[Each]['read']>;
}[Name];

export const isCommand = (text: string): text is Command => Object.hasOwn(PAYLOADS, text);

export const maxPayloadSize = (command: Command): number => PAYLOADS[command].maxSize;

/** The message holds views of `payload`. Bytes after the last field are ignored, as Bitcoin Core ignores them. */
export const decodeMessage = (command: Command, payload: Uint8Array): Message =>
  ({ command, ...PAYLOADS[command].read(new ByteReader(payload)) }) as Message;

export function encodePayload(message: Message): Uint8Array {
  const writer = new ByteWriter();
  const payload: Payload<object> = PAYLOADS[message.command];
  payload.write(writer, message);
  return writer.view();
}

/** The whole frame of version 1. */
export const encodeMessage = (magic: Uint8Array, message: Message): Uint8Array =>
  encodeFrame(magic, message.command, encodePayload(message));
