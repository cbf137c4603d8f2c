import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ScriptBuilder } from '../../core/script/builder.ts';
import { disassemble } from '../../core/script/disassemble.ts';
import { MANDATORY_FLAGS, ScriptFlag } from '../../core/script/flags.ts';
import { decodeNumber, encodeNumber, isMinimalNumber } from '../../core/script/items.ts';
import { isSuccess } from '../../core/script/opcodes.ts';
import { countSigops, legacySigops, sigopCost } from '../../core/script/sigops.ts';
import { classifyScript, isPushOnly, isUnspendable } from '../../core/script/templates.ts';
import { Tokenizer } from '../../core/script/tokenizer.ts';
import { fromHex, toHex } from '../../core/wire/bytes.ts';
import { Transaction } from '../../core/wire/transaction.ts';
import { asm, outpoint, pushes, spendOf, tapscriptSpend, witnessScriptSpend } from './notation.ts';

const KEY = `02${'11'.repeat(32)}`;
const HASH = '22'.repeat(20);

describe('the tokenizer', () => {
  const tokenize = (hex, ...range) => {
    const tokens = new Tokenizer(fromHex(hex), ...range);
    const operations = [];
    while (tokens.next()) operations.push([tokens.opcode, toHex(tokens.data)]);
    return tokens.isMalformed ? [...operations, 'malformed'] : operations;
  };

  it('reads each form of push', () => {
    const forms = [
      [0, ''],
      [1, 'aa'],
      [0x4c, 'bb'],
      [0x4d, 'cc'],
      [0x4e, 'dd'],
      [0x76, ''],
    ];
    expect(tokenize('0001aa4c01bb4d0100cc4e01000000dd76')).toEqual(forms);
  });

  it.each(['02aa', '4c', '4c01', '4d00', '4e000000', '4effffffffaa'])('stops at the cut-off push %s', (tail) => {
    expect(tokenize(`76${tail}`)).toEqual([[0x76, ''], 'malformed']);
  });

  it('stays inside the range that it is given', () => {
    expect(tokenize('ff7602aabb', 1, 4)).toEqual([[0x76, ''], 'malformed']);
  });
});

describe('the builder', () => {
  it.each([
    [0, '00'],
    [-1, '4f'],
    [16, '60'],
    [17, '0111'],
    [127, '017f'],
    [128, '028000'],
    [-128, '028080'],
    [256, '020001'],
    [2 ** 31, '050000008000'],
  ])('pushes %i as %s', (value, hex) => expect(toHex(new ScriptBuilder().number(value).build())).toBe(hex));

  it.each([
    [75, '4b'],
    [76, '4c4c'],
    [255, '4cff'],
    [256, '4d0001'],
    [65535, '4dffff'],
    [65536, '4e00000100'],
  ])('puts %i bytes behind %s', (length, prefix) =>
    expect(toHex(pushes(new Uint8Array(length)))).toBe(prefix + '00'.repeat(length)),
  );

  it('refuses what is no opcode or no whole number', () => {
    expect(() => new ScriptBuilder().op(256)).toThrow('not an opcode');
    expect(() => new ScriptBuilder().op(undefined)).toThrow('not an opcode');
    expect(() => new ScriptBuilder().number(1.5)).toThrow('not a whole number');
  });

  it('encodes numbers minimally, so that they read back', () => {
    const roundTrips = (value) => decodeNumber(encodeNumber(value)) === value && isMinimalNumber(encodeNumber(value));
    fc.assert(fc.property(fc.integer({ min: -(2 ** 39) + 1, max: 2 ** 39 - 1 }), roundTrips), { seed: 1 });
  });
});

describe('the disassembler', () => {
  const der = `3044022011${'11'.repeat(31)}022022${'22'.repeat(31)}`;

  it('writes short pushes as numbers, and marks what it cannot read', () => {
    expect(disassemble(fromHex('004f600181018004ffffff7f050102030405b1babbff4c'))).toBe(
      '0 -1 16 -1 0 2147483647 0102030405 OP_CHECKLOCKTIMEVERIFY OP_CHECKSIGADD OP_UNKNOWN OP_INVALIDOPCODE [error]',
    );
  });

  it('names a defined hash type only when asked, and never in OP_RETURN data', () => {
    expect(disassemble(fromHex(`47${der}83`), true)).toBe(`${der}[SINGLE|ANYONECANPAY]`);
    expect(disassemble(fromHex(`47${der}83`))).toBe(`${der}83`);
    expect(disassemble(fromHex(`47${der}04`), true)).toBe(`${der}04`);
    expect(disassemble(fromHex(`6a47${der}01`), true)).toBe(`OP_RETURN ${der}01`);
  });
});

describe('classification', () => {
  it.each([
    ['pubkey', `21${KEY}ac`],
    ['pubkey', `4106${'11'.repeat(64)}ac`],
    ['nonstandard', `2104${'11'.repeat(32)}ac`],
    ['pubkeyhash', `76a914${HASH}88ac`],
    ['scripthash', `a914${HASH}87`],
    ['nonstandard', `a94c14${HASH}87`],
    ['multisig', `5121${KEY}21${KEY}52ae`],
    ['multisig', `0111${`21${KEY}`.repeat(20)}0114ae`],
    ['nonstandard', `51${`21${KEY}`.repeat(21)}0115ae`],
    ['nonstandard', `0101${`21${KEY}`}51ae`],
    ['nonstandard', `5221${KEY}51ae`],
    ['nonstandard', `0021${KEY}51ae`],
    ['nonstandard', `5121${KEY}5161ae`],
    ['nulldata', '6a'],
    ['nulldata', '6a5001aa'],
    ['nonstandard', '6a76'],
    ['witness_v0_keyhash', `0014${HASH}`],
    ['witness_v0_scripthash', `0020${'33'.repeat(32)}`],
    ['nonstandard', `0015${HASH}00`],
    ['witness_v1_taproot', `5120${'33'.repeat(32)}`],
    ['anchor', '51024e73'],
    ['witness_unknown', '52024e73'],
    ['witness_unknown', `6028${HASH}${HASH}`],
    ['nonstandard', `6029${HASH}${HASH}00`],
    ['nonstandard', ''],
  ])('finds %s in case %#', (type, hex) => expect(classifyScript(fromHex(hex)).type).toBe(type));

  it('calls a script unspendable from 10,001 bytes or a leading OP_RETURN', () => {
    const scripts = [new Uint8Array(10_000), new Uint8Array(10_001), asm('RETURN'), asm('1 RETURN')];
    expect(scripts.map(isUnspendable)).toEqual([false, true, true, false]);
  });

  it('counts OP_RESERVED as a push, and a cut-off push as none', () => {
    expect(['RESERVED', 'NOP', '0x02aa'].map((text) => isPushOnly(asm(text)))).toEqual([true, false, false]);
  });

  it('has the OP_SUCCESS opcodes that BIP342 lists', () => {
    const ranges = [
      [80, 80],
      [98, 98],
      [126, 129],
      [131, 134],
      [137, 138],
      [141, 142],
      [149, 153],
      [187, 254],
    ];
    const opcodes = [...Array(256).keys()];
    expect(opcodes.filter(isSuccess)).toEqual(opcodes.filter((op) => ranges.some(([a, b]) => op >= a && op <= b)));
  });
});

describe('sigop counts', () => {
  const threeKeys = asm('2 0 0 0 3 CHECKMULTISIG');
  const p2sh = asm(`HASH160 0x14${HASH} EQUAL`);
  const cost = ({ tx, spent }, flags = MANDATORY_FLAGS) => sigopCost(tx, spent, flags);

  it('take a multisig for 20 unless an accurate count sees OP_1 to OP_16 before it', () => {
    expect([countSigops(threeKeys, false), countSigops(threeKeys, true)]).toEqual([20, 3]);
    expect(countSigops(asm('0 CHECKMULTISIGVERIFY 17 CHECKMULTISIG'), true)).toBe(40);
  });

  it('skip pushed data, and stop where a script is cut off', () => {
    expect(countSigops(asm('CHECKSIGVERIFY 0x01ac CHECKSIGADD 0x03 CHECKSIG'), true)).toBe(1);
  });

  it("cover a transaction's own scripts, at four each", () => {
    const inputs = [{ outpoint: outpoint(0), scriptSig: asm('CHECKSIG') }];
    const tx = Transaction.from({ inputs, outputs: [{ value: 0, script: threeKeys }] });
    expect([legacySigops(tx), cost({ tx, spent: [{ value: 0, script: threeKeys }] })]).toEqual([21, 84]);
  });

  it('cover a redeem script at four each, if its scriptSig only pushes', () => {
    const spend = spendOf({ script: p2sh, scriptSig: pushes(threeKeys) });
    expect([cost(spend), cost(spend, 0)]).toEqual([12, 0]);
    expect(cost(spendOf({ script: p2sh, scriptSig: asm(`NOP 0x${toHex(pushes(threeKeys))}`) }))).toBe(0);
  });

  it('cover version 0 witnesses at one each, and no tapscript', () => {
    const native = witnessScriptSpend(threeKeys);
    expect([cost(native), cost(native, ScriptFlag.P2SH)]).toEqual([3, 0]);
    expect(cost(spendOf({ script: p2sh, scriptSig: pushes(native.spent[0].script), witness: [threeKeys] }))).toBe(3);
    expect(cost(spendOf({ script: fromHex(`0014${HASH}`) }))).toBe(1);
    expect(cost(tapscriptSpend(asm('CHECKSIG')))).toBe(0);
  });
});
