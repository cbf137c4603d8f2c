import { describe, expect, it } from 'vitest';
import { readPasted } from '../../core/watch/pasted.ts';
import { NETWORKS } from '../../core/consensus/networks.ts';

const SEGWIT = 'bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4';
const LEGACY = '1BgGZ9tcN4rm9KBzDn7KprQz87SZ26SAMH';
const TESTNET = 'tb1qw508d6qejxtdg4y5r3zarvary0c5xw7kxpjzsx';
const TXID = 'f4184fc596403b9d638783cf57adfe4c75c605f6356fbc91338530e9831e9e16';
/** The key whose secret is 1, the first of BIP32's vectors, and the first of BIP39's. */
const WIF = 'KwDiBf89QgGbjEhKnhXJuH7LrciVrZi3qYjgd9M7rFU73sVHnoWn';
const XPRV =
  'xprv9s21ZrQH143K3QTDL4LXw2F7HEK3wJUD2nW2nRk4stbPy6cq3jPPqjiChkVvvNKmPGJxWUtg6LnF5kejMRNNU3TGtRBeJgk33yuGBxrMPHi';
const WORDS = [...Array(11).fill('abandon'), 'about'];

const read = (text) => readPasted(text, NETWORKS.mainnet).map(({ line, name, reason }) => `${line} ${name ?? reason}`);

describe('a pasted list', () => {
  it.each([
    `  ${SEGWIT}\t`,
    SEGWIT.toUpperCase(),
    `BITCOIN:${SEGWIT.toUpperCase()}?amount=1&label=Luke Jr, Esq`,
    SEGWIT.replace(/.{4}/g, '$& '),
    `\ufeff"${SEGWIT}",`,
    'raw(0014751E76E8199196D454941C45D1B3A323F1433BD6)',
  ])('reads %j as one address', (text) => expect(read(text)).toEqual([`1 ${SEGWIT}`]));

  it.each([' ', ', ', ';', '?amount=1 bitcoin:'])('takes addresses that are separated by %j', (separator) => {
    expect(read(`bitcoin:${SEGWIT}${separator}${LEGACY}`)).toEqual([`1 ${SEGWIT}`, `1 ${LEGACY}`]);
  });

  it('names each fault with its line, whatever the line ends', () => {
    const text = `${LEGACY}\r\n\r\n${SEGWIT.replace('508', '509')}\r${TESTNET}\nhello\u2028${SEGWIT} ${LEGACY.slice(0, -1)}\n`;
    const faults = ['3 mistyped', '4 other-network', '5 not-an-address', `6 ${SEGWIT}`, '6 mistyped'];
    expect(read(text)).toEqual([`1 ${LEGACY}`, ...faults]);
  });

  it('takes outpoints, but not a bare txid', () => {
    const text = `${TXID.toUpperCase()}:01\n${TXID}:0@${LEGACY}\n${TXID}:0@${TESTNET}\n${TXID}`;
    expect(read(text)).toEqual([`1 ${TXID}:1`, `2 ${TXID}:0`, '3 other-network', '4 not-an-address']);
  });

  it.each([
    WIF,
    `p2wpkh:${WIF}`,
    `wpkh(${XPRV}/0/*)`,
    WORDS.join(' '),
    WORDS.map((word, i) => `${i + 1}. ${word}`).join('\n'),
  ])('refuses a secret without repeating it (%#)', (secret) => {
    const entries = readPasted(`${secret}\n${SEGWIT}`, NETWORKS.mainnet);
    expect(entries.pop().name).toBe(SEGWIT);
    expect(new Set(entries.map(({ reason }) => reason))).toEqual(new Set(['private-key']));
    expect(JSON.stringify(entries)).not.toMatch(/KwDi|xprv9|abandon/);
  });
});
