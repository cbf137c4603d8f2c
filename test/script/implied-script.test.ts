import { expect, it } from 'vitest';
import { impliedScript } from '../../core/script/implied-script.ts';
import { p2pkh, p2sh, p2tr, p2wpkh, p2wsh, signTransaction } from '../../core/script/sign.ts';
import { makeOutpoint } from '../../core/wire/ids.ts';

const secret = new Uint8Array(32).fill(3);

function inputOf(signer) {
  const inputs = [{ outpoint: makeOutpoint(secret, 0), value: 1000, signer }];
  return signTransaction({ inputs, outputs: [{ value: 900, script: signer.script }] }).inputs[0];
}

it('tells the script of a coin from the input that spends it, where that is a hash', () => {
  for (const signer of [p2pkh(secret), p2wpkh(secret), p2sh(p2wpkh(secret)), p2wsh(p2pkh(secret))]) {
    expect(impliedScript(inputOf(signer))).toEqual(signer.script);
  }
  expect(impliedScript(inputOf(p2tr(secret)))).toBeUndefined();
});
