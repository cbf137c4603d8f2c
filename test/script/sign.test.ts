import { describe, expect, it } from 'vitest';
import { publicKeyOf } from '../../core/crypto/signing.ts';
import { STANDARD_FLAGS } from '../../core/script/flags.ts';
import * as sign from '../../core/script/sign.ts';
import { taprootOutput } from '../../core/script/taproot.ts';
import { classifyScript } from '../../core/script/templates.ts';
import { verifyInput, verifyTransaction } from '../../core/script/verify.ts';
import { fromHex, toHex } from '../../core/wire/bytes.ts';
import { Transaction } from '../../core/wire/transaction.ts';
import { asm, outpoint, secretKey } from './notation.ts';

const secrets = [1, 2, 3].map(secretKey);
const [secret] = secrets;
const twoOfThree = (held) =>
  sign.multisig(
    2,
    secrets.map((key) => publicKeyOf(key)),
    held,
  );
const shared = twoOfThree([secrets[2], secrets[0]]);
const leaf = sign.tapscriptKey(secrets[1]);
const tree = [{ script: asm('RETURN') }, [leaf, { script: asm('0') }]];
const output = (value) => ({ value, script: asm('1') });

describe('signing', () => {
  const signers = [
    ['pubkey', sign.p2pk(secret)],
    ['pubkeyhash', sign.p2pkh(secret)],
    ['pubkeyhash', sign.p2pkh(secret, publicKeyOf(secret, false))],
    ['multisig', shared],
    ['scripthash', sign.p2sh(shared)],
    ['scripthash', sign.p2sh(sign.p2wpkh(secret))],
    ['scripthash', sign.p2sh(sign.p2wsh(shared))],
    ['witness_v0_keyhash', sign.p2wpkh(secret)],
    ['witness_v0_scripthash', sign.p2wsh(shared)],
    ['witness_v1_taproot', sign.p2tr(secret)],
    ['witness_v1_taproot', sign.p2tr(secret, tree)],
    ['witness_v1_taproot', sign.p2trScriptPath(taprootOutput(sign.xOnlyKeyOf(secret), tree), leaf)],
  ];
  const spent = signers.map(([, { script }]) => ({ value: 1000, script }));

  it('makes outputs of every standard type', () => {
    expect(spent.map(({ script }) => classifyScript(script).type)).toEqual(signers.map(([type]) => type));
  });

  it.each([
    [undefined, true],
    [0x01, true],
    [0x02, false],
    [0x03, true],
    [0x81, true],
    [0x82, false],
    [0x83, true],
  ])('spends them all with hash type %s, which covers the outputs: %s', (hashType, coversOutputs) => {
    const inputs = signers.map(([, signer], index) => ({ outpoint: outpoint(index), value: 1000, signer, hashType }));
    const tx = sign.signTransaction({ inputs, outputs: inputs.map(() => output(900)) });
    expect(verifyTransaction(tx, spent, STANDARD_FLAGS)).toBeUndefined();
    const altered = Transaction.from({ inputs: tx.inputs, outputs: inputs.map(() => output(901)) });
    const isBroken = inputs.map((_, index) => verifyInput(altered, index, spent, STANDARD_FLAGS) !== undefined);
    expect(isBroken).toEqual(inputs.map(() => coversOutputs));
  });

  it("reproduces the signature of BIP143's P2SH-P2WPKH example", () => {
    const signer = sign.p2sh(sign.p2wpkh(fromHex('eb696a065ef48a2192da5b28b694f87544b30fae8327c4510137a922f32c6dcf')));
    const coin = fromHex('db6b1b20aa0fd7b23880be2ecbd4a98130974cf4748fb66092ac4d3ceb1a547701000000');
    const tx = sign.signTransaction({
      version: 1,
      lockTime: 1170,
      inputs: [{ outpoint: coin, sequence: 0xfffffffe, value: 1_000_000_000, signer }],
      outputs: [
        { value: 199_996_600, script: fromHex('76a914a457b684d7f0d539a46a45bbc043f35b59d0d96388ac') },
        { value: 800_000_000, script: fromHex('76a914fd270b1ee6abcaea97fea7ad0402e8bd8ad6d77c88ac') },
      ],
    });
    expect(toHex(tx.inputs[0].witness[0])).toBe(
      '3044022047ac8e878352d3ebbde1c94ce3a10d057c24175747116f8288e5d794d12d482f0220217f36a485cae903c713331d877c1f64677e3622ad4010726870540656fe9dcb01',
    );
  });

  it('says what is missing when it cannot sign', () => {
    const signing = (signer, hashType?) => () =>
      sign.signTransaction({ inputs: [{ outpoint: outpoint(0), value: 1, signer, hashType }], outputs: [] });
    expect(signing(twoOfThree([secret]))).toThrow('2 keys must sign, but 1 can');
    expect(signing(sign.p2tr(secret), 3)).toThrow('cannot be signed with hash type 3');
    expect(() => sign.p2trScriptPath(taprootOutput(sign.xOnlyKeyOf(secret)), leaf)).toThrow('not in the tree');
  });
});

describe('verifying', () => {
  it('throws, and gives no verdict, for a missing input or spent output', () => {
    const tx = Transaction.from({ inputs: [{ outpoint: outpoint(0) }], outputs: [] });
    expect(() => verifyInput(tx, 1, [output(0)], 0)).toThrow('no input 1');
    expect(() => verifyInput(tx, 0, [], 0)).toThrow('0 spent outputs');
  });
});
