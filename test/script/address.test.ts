import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { NETWORKS } from '../../core/consensus/networks.ts';
import { AddressError, decodeAddress, encodeAddress, parsePastedAddress } from '../../core/script/address.ts';
import { fromHex, toHex } from '../../core/wire/bytes.ts';
import { describeShared } from '../support/describe-shared.ts';
import { readJson } from '../support/shared.ts';

const { mainnet, regtest, signet } = NETWORKS;
// From BIP173, and the address of the genesis block's key.
const SEGWIT = 'bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4';
const SEGWIT_SCRIPT = '0014751e76e8199196d454941c45d1b3a323f1433bd6';
const LEGACY = '1A1zP1eP5QGefi2DMPTfTL5SLmv7DivfNa';

function errorOf(decode, text, network) {
  try {
    decode(text, network);
  } catch (error) {
    if (error instanceof AddressError) return error;
    throw error;
  }
  return undefined;
}

describe('an address', () => {
  it.each([
    [SEGWIT, SEGWIT_SCRIPT],
    [LEGACY, '76a91462e907b15cbf27d5425399ebf6f0fb50ebb88f1888ac'],
    ['bc1pfeessrawgf', '51024e73'],
    ['bc1sw50qgdz25j', '6002751e'],
  ])('%s stands for its script', (address, script) => {
    expect(toHex(decodeAddress(address, mainnet))).toBe(script);
    expect(encodeAddress(fromHex(script), mainnet)).toBe(address);
  });

  it('does not exist for a bare key or for data', () => {
    for (const hex of [`2102${'11'.repeat(32)}ac`, '6a', ''])
      expect(encodeAddress(fromHex(hex), mainnet)).toBeUndefined();
  });

  // Bitcoin Core's answers, from its rpc_invalid_address_message test.
  it.each([
    ['bcrt1q049edschfnwystcqnsvyfpj23mpsg3jcedq9xv', 'Invalid Bech32 checksum', [9]],
    ['bcrt1qax9suht3qv95sw33xavx8crpxduefdrsvgsklu', 'Invalid Bech32 checksum', [22, 43]],
    ['BCRT1QPLMTZKC2XHARPPZDLNPAQL78RSHJ68U32RAH7R', 'Invalid Bech32 checksum', [38]],
    ['bcrtq049ldschfnwystcqnsvyfpj23mpsg3jcedq9xv', 'Missing separator', []],
    ['bcrt1q04oldschfnwystcqnsvyfpj23mpsg3jcedq9xv', 'Invalid Base 32 character', [8]],
    ['bcrt1qdg3myrgvzw7ml8q0ejxhlkyxn7vl9r56yzkfgvzclrf4hkpx9yfqhpsuks', 'Invalid Bech32 checksum', [19, 30]],
    ['bcrt1ptmp74ayg7p24uslctssvjm06q5phz4yrxucgnv', 'Invalid Bech32 checksum', [5]],
    ['mipcBbFg9gMiCh81Kj8tqqdgoZub1ZJJfn', 'Invalid checksum or length of Base58 address (P2PKH or P2SH)', []],
    ['17VZNX1SN5NtKa8UQFxwQbFeFc3iqRYhem', 'Invalid or unsupported Base58-encoded address.', []],
    ['asfah14i8fajz0123f', 'Invalid or unsupported Segwit (Bech32) or Base58 encoding.', []],
  ])("%s gets Bitcoin Core's error", (text, coreMessage, positions) => {
    expect(errorOf(decodeAddress, text, regtest)).toMatchObject({ coreMessage, positions });
  });

  it('is decoded or refused with an AddressError, whatever the text', () => {
    const text = fc.tuple(fc.constantFrom('', 'bc1', 'BC1', '1', 'bitcoin:'), fc.string({ unit: 'binary' }));
    fc.assert(
      fc.property(text, (parts) => errorOf(parsePastedAddress, parts.join(''), mainnet) !== undefined),
      { seed: 1, numRuns: 500 },
    );
    for (const filler of ['z', ' ', 'bc1'])
      expect(errorOf(decodeAddress, `${filler.repeat(200_000)}!`, mainnet)).toBeDefined();
  });
});

describe('a pasted address', () => {
  it.each([
    `  ${SEGWIT}\r\n`,
    SEGWIT.toUpperCase(),
    `bitcoin:${SEGWIT}?amount=0.1&label=A B`,
    `BITCOIN:${SEGWIT.toUpperCase()}`,
    `\u200b${SEGWIT.replace(/.{4}/g, '$& ')}`,
  ])('may come as %j', (text) => {
    expect(parsePastedAddress(text, mainnet)).toEqual({ address: SEGWIT, script: fromHex(SEGWIT_SCRIPT) });
  });

  it.each([
    [SEGWIT.replace('508', '509'), mainnet, 'mistyped', 'check character 8'],
    [LEGACY.replace('zP', 'zp'), mainnet, 'mistyped', 'mistyped'],
    [LEGACY.replace('zP', '0P'), mainnet, 'mistyped', 'mistyped'],
    [SEGWIT, signet, 'other-network', '(mainnet), not for testnet or signet'],
    ['bcrt1qtmp74ayg7p24uslctssvjm06q5phz4yrxucgnv', mainnet, 'other-network', '(regtest), not for mainnet'],
    [LEGACY, regtest, 'other-network', 'another network'],
    ['5HueCGU8rMjxEXxiPuD5BDku4MkFqeZyd4dZ1jvhTVqvbTLvyTJ', mainnet, 'not-an-address', 'private key'],
    ['hello there', mainnet, 'not-an-address', 'not a Bitcoin address'],
    ['', mainnet, 'not-an-address', 'not a Bitcoin address'],
  ])('%j is refused with its cause', (text, network, fault, words) => {
    expect(errorOf(parsePastedAddress, text, network)).toMatchObject({
      fault,
      message: expect.stringContaining(words),
    });
  });
});

describeShared("Bitcoin Core's key vectors", () => {
  const networks = Object.values(NETWORKS);

  it('decode and encode each address, and take no private key for one', () => {
    for (const [text, hex, { chain, isPrivkey, tryCaseFlip }] of readJson('vectors/key_io_valid.json')) {
      const network = networks.find((candidate) => candidate.chain === chain);
      if (isPrivkey) {
        expect(errorOf(decodeAddress, text, network).message).toContain('private key');
        continue;
      }
      expect(toHex(decodeAddress(text, network))).toBe(hex);
      expect(encodeAddress(fromHex(hex), network)).toBe(text);
      const flipped = text.replace(/[a-z]/gi, (letter) => String.fromCharCode(letter.charCodeAt(0) ^ 0x20));
      expect(errorOf(decodeAddress, flipped, network) === undefined).toBe(Boolean(tryCaseFlip));
    }
  });

  it('refuse each invalid string on every network', () => {
    for (const [text] of readJson('vectors/key_io_invalid.json')) {
      for (const network of networks) expect(errorOf(decodeAddress, text, network), text).toBeDefined();
    }
  });
});
