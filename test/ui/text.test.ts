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
