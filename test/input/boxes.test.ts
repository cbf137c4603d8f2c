import { describe, expect, test } from 'vitest';
import { readHash, readHex, readRawTransaction } from '../../core/input/hex.ts';
import { readHost, readSubject } from '../../core/input/subject.ts';
import { readAmount, readBirthday, readHeight, readMegabytes } from '../../core/input/values.ts';
import { hostOf } from '../../web/ui/peers/peer.ts';
import { WIF, ZPUB } from '../watch/descriptor/samples.ts';
import { LEGACY, SEED, SEGWIT, TXID, wrap } from './samples.ts';

const RAW = `0200000001${TXID}0000000000ffffffff01e803000000000000015100000000`;
const SIGNED = `${RAW.slice(0, 8)}0001${RAW.slice(8, -8)}0200fd0001${'07'.repeat(256)}00000000`;

describe('numbers', () => {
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
    '“840000”',
    'Block #840,000.',
    '"height": 840000,',
    '840,000.00',
    '８４００００',
  ])('%j is a height', (text) => expect(readHeight(text)).toBe(840_000));
  test.each([
    '',
    '-1',
    '1.5',
    '.5',
    '0.500',
    '1e3',
    '12345678901',
    '840\t000',
    '840\n000',
    '1,000.500',
    '1.000.00',
    '12 34',
  ])('%j is not', (text) => expect(readHeight(text)).toBeUndefined());

  test.each([
    ['2000', 2000],
    ['2.000 MB', 2000],
    ['2GB', 2000],
    ['1,5 gb', 1500],
    ['2 GiB', 2048],
    ['1 T', 1e6],
    ['2 gigabytes', 2000],
    ['2 Go', 2000],
    ['1.500 GB', undefined],
    ['500 kB', undefined],
  ])('%j is %s megabytes', (text, megabytes) => expect(readMegabytes(text)).toBe(megabytes));

  test.each([
    ['0,5', '0.5'],
    ['.5 BTC', '0.5'],
    ['1,000.25', '1000.25'],
    ['1.000,25', '1000.25'],
    ['1.000.25', undefined],
    ['546 sats', '0.00000546'],
    ['1e-8', '0.00000001'],
    ['1,000', undefined],
    ['0.000000001', undefined],
  ])('%j is %s bitcoins', (text, amount) => expect(readAmount(text)).toBe(amount));

  test.each([
    '2024-03-15',
    '2024/3/15',
    '15.03.2024',
    '15/03/24',
    '3/15/2024',
    '15-Mar-24',
    'March 15th, 2024',
    '2024-03-15T09:30:00Z',
    '3/15/2024 9:30 AM',
    '1710460800',
    '1710460800000',
    '20240315',
    '2024年3月15日',
  ])('%j is a day', (text) => expect(readBirthday(text)).toEqual({ time: 1710460800 }));
  test.each(['01/02/2024', '2024-02-30', '1999-01-01', 'soon', ''])('%j is not', (text) =>
    expect(readBirthday(text)).toBeUndefined(),
  );
});

describe('hex', () => {
  test.each([
    `0X${RAW.toUpperCase()}\r\n`,
    wrap(RAW, 64),
    wrap(RAW, 51, '\r\n  '),
    wrap(RAW, 50, '\\\n'),
    `${RAW.slice(0, 10)}\n${wrap(RAW.slice(10), 40)}`,
    wrap(RAW, 2, ' '),
    wrap(RAW, 50, ' '),
    wrap(RAW, 64, '\n> '),
    `02000000 01 ${TXID} ${RAW.slice(74)}`,
    JSON.stringify({ result: RAW, error: null, id: 1 }),
    `“${RAW}”`,
    `["${RAW}"]`,
    `bitcoin-cli -regtest sendrawtransaction "${RAW}"`,
    JSON.stringify({ hex: RAW, complete: true }, null, 2),
  ])('is one transaction in %j', (text) => {
    expect(readRawTransaction(text)).toBe(RAW);
    expect(readSubject(text)).toEqual({ kind: 'hex', hex: RAW });
  });

  test.each([
    [`${RAW}\n${RAW}`, /2 separate/],
    [`${RAW} 5000`, /2 separate/],
    [`${RAW}\n5000`, /2 separate/],
    [`${SIGNED}\n10`, /2 separate/],
    [`${wrap(RAW, 61)}\n5000`, /separate/],
    [`${TXID}\n${TXID}`, /2 separate/],
    [`${TXID}\n10`, /2 separate/],
    [`${wrap(RAW, 80)}\n\n5000`, /separate/],
    ['01 0x02', /2 separate/],
    [RAW.slice(1), /odd/],
    [RAW.replace('ff', 'fg'), /character 86/],
    [TXID, /txid/],
    ['cHNidP8BAHUCAAAA', /PSBT/],
    [JSON.stringify({ hex: RAW, complete: false }), /not fully signed/],
    [WIF, /private key/],
    ['', /Nothing/],
  ])('is not in %j', (text, cause) => expect(() => readRawTransaction(text)).toThrow(cause));

  test('ends after its witnesses', () => expect(readRawTransaction(wrap(SIGNED, 300, ' '))).toBe(SIGNED));

  test('may be a whole block', () => expect(readHex('AB'.repeat(4e6))).toHaveLength(8e6));
});

describe('a box for one thing', () => {
  test.each([
    `0x${TXID}`,
    `“${TXID}”`,
    wrap(TXID, 60),
    wrap(TXID, 40, ' '),
    `txid: ${TXID}`,
    `mempool.space/de/tx/${TXID}`,
    `"txid": "${TXID}",`,
    `https://blockstream.info/testnet/tx/${TXID}?expand`,
  ])('finds the hash in %j', (text) => expect([readHash(text), readSubject(text).hex]).toEqual([TXID, TXID]));

  test.each([
    SEGWIT.toUpperCase(),
    `bitcoin:${SEGWIT}?amount=20.3`,
    `‘${SEGWIT}’`,
    wrap(SEGWIT, 4, ' '),
    wrap(SEGWIT, 30),
    wrap(SEGWIT, 30, '\n> '),
    `[${SEGWIT}](https://mempool.space/address/${SEGWIT})`,
    `addr(${SEGWIT})#uyjndxcw`,
    `rent,${SEGWIT}`,
  ])('finds the address in %j', (text) => expect(readSubject(text)).toEqual({ kind: 'entry', text: SEGWIT }));

  test('refuses an endless word by name', () =>
    expect(() => readSubject('z'.repeat(8e6) + '1')).toThrow(/not a height/));

  test('takes outpoints, keys and descriptors', () => {
    expect(readSubject(`0x${TXID}:1`)).toEqual({ kind: 'outpoint', txid: TXID, index: 1 });
    expect([wrap(ZPUB, 60), wrap(LEGACY, 4, ' '), 'raw(51)#8lvh9jxk'].map((text) => readSubject(text).text)).toEqual([
      ZPUB,
      LEGACY,
      'raw(51)#8lvh9jxk',
    ]);
  });

  test.each([
    [`${SEGWIT} ${LEGACY}`, /2 separate/],
    [`${LEGACY} 5`, /2 separate/],
    [`${TXID}:1 5000`, /2 separate/],
    [`${TXID}\t10`, /2 separate/],
    [TXID.replace('0', 'O'), /character 12/],
    ['f4184fc5…831e9e16', /shortened/],
    [SEED.join(' '), /seed words/],
    [`pk(${WIF.slice(2)})`, /not a height/],
    ['pizza', /not a height/],
  ])('refuses %j', (text, cause) => expect(() => readSubject(text)).toThrow(cause));
});

describe('a peer', () => {
  test.each([
    [' “node.example:8333”, ', 'node.example:8333'],
    ['addnode=192.0.2.1', '192.0.2.1'],
    ['addnode "192.0.2.1" "add"', '192.0.2.1'],
    ['--connect [2001:db8::1]:8333', '[2001:db8::1]:8333'],
    ['tcp://192.0.2.1:8333/', '192.0.2.1:8333'],
    ['192.0.2.0/24', '192.0.2.0/24'],
  ])('is read from %j', (text, host) => expect(readHost(text)).toBe(host));

  test.each([
    ['192.0.2.1 8333', /colon/],
    ['192.0.2.1, 192.0.2.2', /one address/],
    ['8333', /no host/],
    [`[${':'.repeat(400)}`, /too long/],
  ])('is not read from %j', (text, cause) => expect(() => readHost(text)).toThrow(cause));

  test('is banned without its port', () =>
    expect(['192.0.2.1:8333', '[2001:db8::1]:8333', '2001:db8::1'].map(hostOf)).toEqual([
      '192.0.2.1',
      '2001:db8::1',
      '2001:db8::1',
    ]));
});
