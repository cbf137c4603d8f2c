// Where a peer is: on the wire (BIP155 and the older form), and as text.
import { sha3_256 } from '@noble/hashes/sha3.js';
import { utf8ToBytes } from '@noble/hashes/utils.js';
import { base32 } from '@scure/base';
import ipaddr from 'ipaddr.js';
import { concat, copyBytes, equalBytes } from './bytes.ts';
import { type ByteReader, DecodeError } from './reader.ts';
import type { ByteWriter } from './writer.ts';

export type AddressNetwork = 'ipv4' | 'ipv6' | 'onion';

export interface Host {
  readonly network: AddressNetwork;
  /** 4 or 16 bytes of an IP address, or the 32-byte key of an onion service. */
  readonly bytes: Uint8Array;
}

export interface NetAddress extends Host {
  readonly port: number;
}

/** An address as peers tell each other of it. */
export interface AddressRecord {
  readonly address: NetAddress;
  readonly services: number;
  /** When it was last seen, in Unix seconds. */
  readonly time: number;
}

/** Service bits. No bit above the 32nd has a meaning, so only those are kept. */
export const Service = {
  NETWORK: 1 << 0,
  BLOOM: 1 << 2,
  WITNESS: 1 << 3,
  COMPACT_FILTERS: 1 << 6,
  NETWORK_LIMITED: 1 << 10,
  P2P_V2: 1 << 11,
} as const;

const BIP155_IDS: Readonly<Record<AddressNetwork, number>> = { ipv4: 1, ipv6: 2, onion: 4 };
/** By network id. I2P and CJDNS, the last two, cannot be reached from here. */
const BIP155_NETWORKS: Readonly<Record<number, { size: number; network?: AddressNetwork }>> = {
  1: { size: 4, network: 'ipv4' },
  2: { size: 16, network: 'ipv6' },
  4: { size: 32, network: 'onion' },
  5: { size: 32 },
  6: { size: 16 },
};
const MAX_BIP155_SIZE = 512;
const IPV4_MAPPED = Uint8Array.of(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff);
const ONION_VERSION = Uint8Array.of(3);

function ipHost(bytes: Uint8Array): Host {
  const isMapped = equalBytes(bytes.subarray(0, IPV4_MAPPED.length), IPV4_MAPPED);
  const own = copyBytes(isMapped ? bytes.subarray(IPV4_MAPPED.length) : bytes);
  return { network: own.length === 4 ? 'ipv4' : 'ipv6', bytes: own };
}

export function formatHost({ network, bytes }: Host): string {
  if (network !== 'onion') return ipaddr.fromByteArray([...bytes]).toString();
  const checksum = sha3_256(concat(utf8ToBytes('.onion checksum'), bytes, ONION_VERSION)).subarray(0, 2);
  return `${base32.encode(concat(bytes, checksum, ONION_VERSION)).toLowerCase()}.onion`;
}

/** Undefined for a DNS name, and for anything malformed. */
export function parseHost(text: string): Host | undefined {
  if (/^[a-z2-7]{56}\.onion$/i.test(text)) {
    const host: Host = { network: 'onion', bytes: base32.decode(text.slice(0, 56).toUpperCase()).slice(0, 32) };
    return formatHost(host) === text.toLowerCase() ? host : undefined;
  }
  const bare = text.replace(/^\[(.*)\]$/, '$1');
  if (!ipaddr.IPv4.isValidFourPartDecimal(bare) && !ipaddr.IPv6.isValid(bare)) return undefined;
  return ipHost(Uint8Array.from(ipaddr.parse(bare).toByteArray()));
}

export const formatAddress = (address: NetAddress): string =>
  `${address.network === 'ipv6' ? `[${formatHost(address)}]` : formatHost(address)}:${address.port}`;

/** Splits `HOST[:PORT]`, where the host may be a name. An IPv6 host needs brackets only before a port. */
function splitAddress(text: string, defaultPort: number): { name: string; port: number } | undefined {
  const [, name = text, digits] = /^(\[.*\]|[^:]*):(\d{1,5})$/.exec(text) ?? [];
  const port = digits === undefined ? defaultPort : Number(digits);
  return port > 0 && port <= 0xffff ? { name, port } : undefined;
}

/** Undefined for a DNS name, and for anything malformed. */
export function parseAddress(text: string, defaultPort = 0): NetAddress | undefined {
  const parts = splitAddress(text, defaultPort);
  const host = parts && parseHost(parts.name);
  return host && { ...host, port: parts.port };
}

/** The one spelling, as `HOST:PORT`, of an address or a name that a user typed. Undefined if it is neither. */
export function normalizeAddress(text: string, defaultPort: number): string | undefined {
  const parts = splitAddress(text.trim(), defaultPort);
  if (!parts) return undefined;
  const host = parseHost(parts.name);
  if (host) return formatAddress({ ...host, port: parts.port });
  return /^[\w.-]{1,253}$/.test(parts.name) ? `${parts.name.toLowerCase()}:${parts.port}` : undefined;
}

// Ports are the protocol's only big-endian numbers.
const readPort = (reader: ByteReader): number => (reader.uint8() << 8) | reader.uint8();
const writePort = (writer: ByteWriter, port: number): ByteWriter => writer.uint8(port >>> 8).uint8(port);

export function readServices(reader: ByteReader): number {
  const services = reader.uint32();
  reader.skip(4);
  return services;
}

/** The form from before BIP155: 16 bytes and a port. */
export const readLegacyAddress = (reader: ByteReader): NetAddress => ({
  ...ipHost(reader.bytes(16)),
  port: readPort(reader),
});

/** What the old form cannot hold is written as zeros. */
export function writeLegacyAddress(writer: ByteWriter, address: NetAddress | undefined): void {
  if (address?.network === 'ipv4') writer.bytes(IPV4_MAPPED);
  writer.bytes(address && address.network !== 'onion' ? address.bytes : new Uint8Array(16));
  writePort(writer, address?.port ?? 0);
}

/** Reads BIP155's form. Undefined for a network that is unknown or out of reach. */
export function readAddressRecord(reader: ByteReader): AddressRecord | undefined {
  const time = reader.uint32();
  const isWide = reader.source[reader.offset] === 0xff;
  if (isWide) reader.skip(1);
  const services = isWide ? readServices(reader) : reader.compactSize();
  const kind = BIP155_NETWORKS[reader.uint8()];
  const bytes = reader.sizedBytes(MAX_BIP155_SIZE);
  const port = readPort(reader);
  if (kind && kind.size !== bytes.length) throw new DecodeError('an address has the wrong length for its network');
  if (!kind?.network) return undefined;
  const host: Host = kind.network === 'onion' ? { network: 'onion', bytes: copyBytes(bytes) } : ipHost(bytes);
  // BIP155: an IPv4 address in IPv6 dress is ignored.
  return host.network === kind.network ? { time, services, address: { ...host, port } } : undefined;
}

export function writeAddressRecord(writer: ByteWriter, { time, services, address }: AddressRecord): void {
  writer.uint32(time).compactSize(services).uint8(BIP155_IDS[address.network]).sizedBytes(address.bytes);
  writePort(writer, address.port);
}
