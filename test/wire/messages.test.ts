import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { NETWORKS } from '../../core/consensus/networks.ts';
import { Block } from '../../core/wire/block.ts';
import { fromHex, toHex } from '../../core/wire/bytes.ts';
import { BlockHeader } from '../../core/wire/header.ts';
import { decodeMessage, encodeMessage, isCommand, maxPayloadSize } from '../../core/wire/messages.ts';
import { formatAddress, normalizeAddress, parseAddress } from '../../core/wire/net-address.ts';
import { DecodeError } from '../../core/wire/reader.ts';
import { Transaction } from '../../core/wire/transaction.ts';
import { ByteWriter } from '../../core/wire/writer.ts';

const { magic, genesisBlock } = NETWORKS.mainnet;
const payloadOf = (message) => encodeMessage(magic, message).slice(24);

const bytes = (length) => fc.uint8Array({ minLength: length, maxLength: length });
const uint = (bits) => fc.integer({ min: 0, max: 2 ** bits - 1 });
const hash = bytes(32).filter((value) => value.some(Boolean));
const hashes = fc.array(hash);
const nonce = fc.bigInt(0n, 2n ** 64n - 1n);
const header = bytes(80).map((raw) => new BlockHeader(raw));
const tx = fc
  .record({ outpoint: bytes(36), witness: fc.array(fc.uint8Array()) })
  .map((input) => Transaction.from({ inputs: [input], outputs: [] }));
const addressOn = (network, length) =>
  fc.record({
    network: fc.constant(network),
    bytes: bytes(length).map((raw) => raw.with(0, raw[0] | 1)),
    port: uint(16),
  });
const ipAddress = fc.oneof(addressOn('ipv4', 4), addressOn('ipv6', 16));
const anyAddress = fc.oneof(ipAddress, addressOn('onion', 32));
const records = (address) => ({ records: fc.array(fc.record({ time: uint(32), services: uint(32), address })) });
const inventory = { items: fc.array(fc.record({ type: uint(32), hash })) };
const locator = { locator: hashes, stop: fc.option(hash, { nil: undefined }) };
const indexes = fc.uniqueArray(uint(16)).map((list) => list.sort((a, b) => a - b));
const upTo = { filterType: uint(8), stopHash: hash };
const withoutFields = 'verack wtxidrelay sendaddrv2 sendheaders getaddr mempool filterload filteradd filterclear';

const FIELDS = {
  ...Object.fromEntries(withoutFields.split(' ').map((command) => [command, {}])),
  version: {
    version: fc.integer(),
    services: uint(32),
    time: fc.maxSafeInteger(),
    receiver: ipAddress,
    nonce,
    userAgent: fc.string(),
    startHeight: fc.integer(),
    relay: fc.boolean(),
  },
  ping: { nonce },
  pong: { nonce },
  addr: records(ipAddress),
  addrv2: records(anyAddress),
  inv: inventory,
  getdata: inventory,
  notfound: inventory,
  getheaders: locator,
  getblocks: locator,
  headers: { headers: fc.array(header) },
  block: { block: fc.tuple(header, fc.array(tx, { maxLength: 3 })).map((parts) => Block.from(...parts)) },
  tx: { tx },
  feefilter: { feeRate: fc.maxSafeNat() },
  sendcmpct: { announce: fc.boolean(), version: uint(32) },
  cmpctblock: {
    header,
    nonce: bytes(8),
    shortIds: uint(4).chain((count) => bytes(6 * count)),
    prefilled: fc.tuple(indexes, tx).map(([list, tx]) => list.map((index) => ({ index, tx }))),
  },
  getblocktxn: { blockHash: hash, indexes },
  blocktxn: { blockHash: hash, transactions: fc.array(tx, { maxLength: 3 }) },
  getcfilters: { ...upTo, startHeight: uint(32) },
  cfilter: { filterType: uint(8), blockHash: hash, filter: fc.uint8Array() },
  getcfheaders: { ...upTo, startHeight: uint(32) },
  cfheaders: { ...upTo, previousHeader: hash, filterHashes: hashes },
  getcfcheckpt: upTo,
  cfcheckpt: { ...upTo, filterHeaders: hashes },
};
const messageOf = (command) => fc.record({ command: fc.constant(command), ...FIELDS[command] });
const anyMessage = fc.oneof(...Object.keys(FIELDS).map(messageOf));

/** Views over bytes are compared by their bytes, not by where those lie. */
const plain = (message) =>
  JSON.parse(
    JSON.stringify(message, (_, value) => {
      if ([Transaction, Block, BlockHeader].some((type) => value instanceof type)) return toHex(value.bytes);
      return value instanceof Uint8Array ? toHex(value) : typeof value === 'bigint' ? String(value) : value;
    }),
  );

function expectValueOrDecodeError(command, payload) {
  try {
    expect(decodeMessage(command, payload).command).toBe(command);
  } catch (error) {
    if (!(error instanceof DecodeError)) throw error;
  }
}

describe('messages', () => {
  it.each(Object.keys(FIELDS))('round-trips %s', (command) => {
    const property = fc.property(messageOf(command), (message) => {
      const payload = payloadOf(message);
      expect(payload.length).toBeLessThanOrEqual(maxPayloadSize(command));
      expect(plain(decodeMessage(command, payload))).toEqual(plain(message));
    });
    fc.assert(property, { seed: 1, numRuns: 25 });
  });

  it('turns arbitrary bytes into a message or a DecodeError', () => {
    const command = fc.constantFrom(...Object.keys(FIELDS));
    const property = fc.property(command, fc.uint8Array({ maxLength: 200, size: 'max' }), expectValueOrDecodeError);
    fc.assert(property, { seed: 2, numRuns: 2000 });
  });

  it('turns a damaged or cut message into a message or a DecodeError', () => {
    const property = fc.property(anyMessage, fc.nat(), uint(8), (message, place, byte) => {
      const payload = payloadOf(message);
      expectValueOrDecodeError(message.command, payload.subarray(0, place % (payload.length + 1)));
      payload[place % payload.length] = byte;
      expectValueOrDecodeError(message.command, payload);
    });
    fc.assert(property, { seed: 3, numRuns: 1000 });
  });

  it('reads the version message of Satoshi 0.7.2, which has no relay flag', () => {
    const empty = '010000000000000000000000000000000000ffff000000000000';
    const payload = `62ea0000010000000000000011b2d05000000000${empty}${empty}3b2eb35d8ce617650f2f5361746f7368693a302e372e322fc03e0300`;
    expect(decodeMessage('version', fromHex(payload))).toMatchObject({
      version: 60002,
      services: 1,
      time: 1355854353,
      nonce: 0x6517e68c5db32e3bn,
      userAgent: '/Satoshi:0.7.2/',
      startHeight: 212672,
      relay: true,
    });
  });

  it('writes a header with an empty transaction count, and compact indexes as gaps', () => {
    const { header } = new Block(genesisBlock);
    expect(toHex(payloadOf({ command: 'headers', headers: [header] }))).toBe(
      `01${toHex(genesisBlock.subarray(0, 80))}00`,
    );
    const request = { command: 'getblocktxn', blockHash: header.hash, indexes: [0, 1, 5] };
    expect(toHex(payloadOf(request).subarray(32))).toBe('03000003');
  });

  it.each([
    ['inv', 0, 50_001, 36],
    ['addr', 0, 1001, 30],
    ['addrv2', 0, 1001, 9],
    ['headers', 0, 2001, 81],
    ['getheaders', 4, 102, 33],
    ['cfheaders', 65, 2001, 32],
  ])('refuses a list over the limit in %s, and one longer than its data', (command, before, count, itemSize) => {
    const start = (count) => new ByteWriter().bytes(new Uint8Array(before)).compactSize(count);
    const full = (count) =>
      start(count)
        .bytes(new Uint8Array(count * itemSize))
        .finish();
    expect(() => decodeMessage(command, full(count))).toThrow(/over its limit/);
    expect(() => decodeMessage(command, start(count - 1).finish())).toThrow(/longer than the data/);
    expect(decodeMessage(command, full(count - 1)).command).toBe(command);
  });

  it('knows no command by accident of inheritance', () => {
    expect(['ping', 'constructor', '__proto__', 'alert'].filter(isCommand)).toEqual(['ping']);
  });
});

describe('network addresses', () => {
  const addressesIn = (...entries) => {
    const payload = `0${entries.length}${entries.map((entry) => `61bc664900${entry}208d`).join('')}`;
    return decodeMessage('addrv2', fromHex(payload)).records.map(({ address }) => formatAddress(address));
  };

  it("reads BIP155 addresses as Bitcoin Core's tests spell them", () => {
    const onion = '042079bcc625184b05194975c28b66b66b0469f7f6556fb1ac3189a79b40dda32f1f';
    expect(addressesIn('010401020304', '02101a1b2a2b3a3b4a4b5a5b6a6b7a7b8a8b', onion)).toEqual([
      '1.2.3.4:8333',
      '[1a1b:2a2b:3a3b:4a4b:5a5b:6a6b:7a7b:8a8b]:8333',
      'pg6mmjiyjmcrsslvykfwnntlaru7p5svn6y2ymmju6nubxndf4pscryd.onion:8333',
    ]);
  });

  it('skips unknown networks, I2P, and IPv4 disguised as IPv6, but refuses a wrong length', () => {
    const skipped = ['aa03010203', `0520${'11'.repeat(32)}`, '021000000000000000000000ffff7f000001'];
    expect(addressesIn(...skipped, '010401020304')).toEqual(['1.2.3.4:8333']);
    expect(() => addressesIn('01050102030405')).toThrow(DecodeError);
  });

  it('round-trips through text', () => {
    const property = fc.property(anyAddress, (address) => {
      fc.pre(address.port > 0);
      expect(parseAddress(formatAddress(address))).toEqual(address);
    });
    fc.assert(property, { seed: 4 });
  });

  it.each([
    [' Node.Example ', 'node.example:8333'],
    ['1.2.3.4:18333', '1.2.3.4:18333'],
    ['2001:DB8:0::1', '[2001:db8::1]:8333'],
    ['[::ffff:1.2.3.4]:9', '1.2.3.4:9'],
    ['1.2.3.4:0', undefined],
    ['1.2.3.4:65536', undefined],
    ['two words', undefined],
    ['', undefined],
  ])('normalises %j', (typed, expected) => {
    expect(normalizeAddress(typed, 8333)).toBe(expected);
  });

  it('refuses an onion address with a wrong checksum', () => {
    expect(parseAddress('qg6mmjiyjmcrsslvykfwnntlaru7p5svn6y2ymmju6nubxndf4pscryd.onion:8333')).toBeUndefined();
  });
});
