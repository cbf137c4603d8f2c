import { describe, expect, test } from 'vitest';
import {
  formatAge,
  formatBitcoins,
  formatBytes,
  formatDate,
  formatPercent,
  toSatoshis,
  toSatoshisPerVbyte,
} from '../../web/ui/text/format.ts';
import { parseAddress, parseCount, parseHash, parseHex } from '../../web/ui/text/input.ts';

describe('figures', () => {
  test.each([
    [0, '0.00000000'],
    [-546, '−0.00000546'],
    [2_099_999_997_690_000, '20,999,999.97690000'],
  ])('%d satoshis are %s bitcoins', (satoshis, text) => expect(formatBitcoins(satoshis)).toBe(text));

  test('amounts from RPC lose no satoshi to floating point', () => {
    expect([0.29, 1.1, 20999999.99999999].map(toSatoshis)).toEqual([29_000_000, 110_000_000, 2_099_999_999_999_999]);
    expect(toSatoshisPerVbyte(0.000011)).toBe(1.1);
  });

  test.each([
    [0, '0 B'],
    [999, '999 B'],
    [999_700, '1 MB'],
    [1_543_210, '1.54 MB'],
    [856e9, '856 GB'],
  ])('%d bytes read as %s', (bytes, text) => expect(formatBytes(bytes)).toBe(text));

  test('progress never reads 100% before it is complete', () => {
    expect([0, 0.29, 0.999999, 1].map(formatPercent)).toEqual(['0.00%', '29.00%', '99.99%', '100%']);
  });

  test('a block from the near future is not given a negative age', () => {
    expect([7200, -59, -60, -200_000].map((time) => formatAge(time, 0))).toEqual([
      'just now',
      'just now',
      '1 minute ago',
      '2 days ago',
    ]);
  });

  test('the genesis block has its known date', () => expect(formatDate(1231006505)).toBe('2009-01-03 18:15:05 UTC'));
});

describe('pasted input', () => {
  test('hex may have a prefix, capitals and line breaks', () => expect(parseHex(' 0X01AB\r\n cd\t')).toBe('01abcd'));
  test.each(['', '0x', 'abc', 'zz', '01 0x02'])('“%s” is not hex', (text) => expect(parseHex(text)).toBeUndefined());
  test('the hex of a whole block is accepted', () => expect(parseHex('AB'.repeat(4e6))).toHaveLength(8e6));

  test('a hash has exactly 32 bytes', () => {
    expect([31, 32, 33].map((length) => parseHash('F0'.repeat(length)))).toEqual([
      undefined,
      'f0'.repeat(32),
      undefined,
    ]);
  });

  test.each([
    '840000',
    ' 840,000\n',
    '840.000',
    '840 000',
    '840\u202f000',
    '840’000',
    '840_000',
    '#840000',
    '8,40,000',
  ])('“%s” is a height', (text) => expect(parseCount(text)).toBe(840_000));
  test.each(['', '-1', '1.5', '84,00', '1e3', '12345678901'])('“%s” is not a height', (text) =>
    expect(parseCount(text)).toBeUndefined(),
  );

  test.each([
    [' BC1QW508D6QEJXTDG4Y5R3ZARVARY0C5XW7KV8F3T4 ', 'bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4'],
    ['bitcoin:175tWpb8K1S7NmH4Zx6rewF9WQrcZv245W?amount=20.3', '175tWpb8K1S7NmH4Zx6rewF9WQrcZv245W'],
  ])('the address is found in “%s”', (text, address) => expect(parseAddress(text)).toBe(address));
});
