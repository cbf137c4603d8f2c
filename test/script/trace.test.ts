import { describe, expect, it } from 'vitest';
import { MANDATORY_FLAGS } from '../../core/script/flags.ts';
import * as sign from '../../core/script/sign.ts';
import { traceInput } from '../../core/script/trace.ts';
import { concat } from '../../core/wire/bytes.ts';
import { describeShared } from '../support/describe-shared.ts';
import { readSpends } from '../support/spends.ts';
import { asm, outpoint, secretKey, singleLeaf, spendOf, tapscriptSpend, withInput } from './notation.ts';

const trace = ({ tx, spent }) => traceInput(tx, 0, spent, MANDATORY_FLAGS);
const lastPhase = (spend) => trace(spend).phases.at(-1);
const ofText = (text) => spendOf({ script: asm(text) });
const signed = (signer) => ({
  tx: sign.signTransaction({ inputs: [{ outpoint: outpoint(0), value: 1, signer }], outputs: [] }),
  spent: [{ value: 1, script: signer.script }],
});

describe('a trace', () => {
  const secret = secretKey(1);
  const leaf = sign.tapscriptKey(secret);
  const scriptPath = sign.p2trScriptPath(singleLeaf(leaf.script), leaf);

  it('has both stacks after each operation', () => {
    const { operations, steps } = lastPhase(ofText('2 3 TOALTSTACK 1ADD'));
    expect(operations).toEqual(['2', '3', 'OP_TOALTSTACK', 'OP_1ADD']);
    expect(steps.map(({ stack, altStack }) => `${stack.items}/${altStack.items}`)).toEqual([
      '02/',
      '02,03/',
      '02/03',
      '03/03',
    ]);
  });

  it('marks the operations of a branch that is not taken', () => {
    const { steps } = lastPhase(ofText('0 IF 1 IF ELSE ENDIF ELSE 2 ENDIF'));
    expect(steps.map(({ executed }) => Number(executed))).toEqual([1, 1, 0, 0, 0, 0, 1, 1, 1]);
  });

  it('ends at the step that fails, with the stack that made it fail', () => {
    const { phases, error } = trace(ofText('1 2 EQUALVERIFY 1'));
    expect(error).toEqual({ code: 'EQUALVERIFY', message: 'Script failed an OP_EQUALVERIFY operation' });
    expect(phases[1].steps.map(({ failed }) => failed)).toEqual([false, false, true]);
    expect(phases[1].steps[2].stack.items).toEqual(['01', '02']);
  });

  it.each([
    [sign.p2sh(sign.p2wpkh(secret)), ['redeemScript', 'witnessScript'], 'ecdsa', 'ALL'],
    [sign.p2tr(secret), ['keyPath'], 'schnorr', 'DEFAULT'],
    [scriptPath, ['controlBlock', 'tapscript'], 'schnorr', 'DEFAULT'],
  ])('follows spend %# through each phase to its signature', (signer, later, scheme, hashTypeName) => {
    const { phases, error } = trace(signed(signer));
    expect(error).toBeUndefined();
    expect(phases.map(({ name }) => name)).toEqual(['scriptSig', 'scriptPubKey', ...later]);
    expect(phases.map(({ steps }) => steps.length)).toEqual(phases.map(({ operations }) => operations.length));
    expect(phases.at(-1).steps.at(-1).signatures).toMatchObject([{ scheme, hashTypeName, isValid: true }]);
  });

  it('shows a wrong key path signature and a wrong control block as failed steps', () => {
    const broken = (signer) => {
      const { tx, spent } = signed(signer);
      const witness = tx.inputs[0].witness.map((item) => item.with(5, item[5] ^ 1));
      return lastPhase({ tx: withInput(tx, 0, { witness }), spent });
    };
    expect(broken(sign.p2tr(secret)).steps).toMatchObject([{ failed: true, signatures: [{ isValid: false }] }]);
    expect(broken(scriptPath)).toMatchObject({ name: 'controlBlock', steps: [{ failed: true }] });
  });

  it('stays small for a huge script on a full stack, and still has the verdict', () => {
    const script = concat(new Uint8Array(50_000).fill(0x61), asm('RETURN'));
    const result = trace(tapscriptSpend(script, Array(1000).fill(new Uint8Array(520))));
    expect(result).toMatchObject({ truncated: true, error: { code: 'OP_RETURN' } });
    expect(result.phases.at(-1).initialStack.size).toBe(1000);
    expect(JSON.stringify(result).length).toBeLessThan(6_000_000);
  });
});

describeShared('the trace of the first payment', () => {
  it('shows the signature hash that was signed in block 170', () => {
    const { phases, error } = trace(readSpends('mainnet-170').jobs[0]);
    expect(error).toBeUndefined();
    expect(phases[0].operations).toEqual([expect.stringMatching(/^304402204e45.*\[ALL]$/)]);
    expect(phases[1].steps[1]).toMatchObject({
      stack: { items: ['01'] },
      signatures: [{ digest: '7a05c6145f10101e9d6325494245adf1297d80f8f38d4d576d57cdba220bcb19', isValid: true }],
    });
  });
});
