// Signature operations are counted from the text of scripts, without running them, to bound the work in a block.
import { type Output, type Transaction, type TxInput, WITNESS_SCALE } from '../wire/transaction.ts';
import { ScriptFlag } from './flags.ts';
import { MAX_MULTISIG_KEYS } from './limits.ts';
import { Op, smallNumberOf } from './opcodes.ts';
import { isP2sh, redeemScriptOf, witnessVersion } from './templates.ts';
import { Tokenizer } from './tokenizer.ts';

/**
 * The count in `source[start..end]`, as far as it can be parsed. A CHECKMULTISIG counts as 20, except that an
 * `accurate` count (BIP16) believes an OP_1 to OP_16 just before it.
 */
export function countSigops(source: Uint8Array, accurate: boolean, start = 0, end = source.length): number {
  let count = 0;
  let previous: number = Op.INVALIDOPCODE;
  for (const tokens = new Tokenizer(source, start, end); tokens.next(); previous = tokens.opcode) {
    const { opcode } = tokens;
    if (opcode === Op.CHECKSIG || opcode === Op.CHECKSIGVERIFY) count++;
    if (opcode === Op.CHECKMULTISIG || opcode === Op.CHECKMULTISIGVERIFY) {
      count += (accurate && smallNumberOf(previous)) || MAX_MULTISIG_KEYS;
    }
  }
  return count;
}

/** The original count: over a transaction's own scripts, and not over those that it runs. */
export function legacySigops({ source, inputs, outputs }: Transaction): number {
  let count = 0;
  for (const input of inputs) count += countSigops(source, false, input.scriptStart, input.scriptEnd);
  for (const output of outputs) count += countSigops(source, false, output.scriptStart, output.end);
  return count;
}

/** Only version 0 counts. Tapscript has a budget for each input instead. */
function witnessSigops(script: Uint8Array, input: TxInput): number {
  if (witnessVersion(script) !== 0) return 0;
  const programLength = script.length - 2;
  if (programLength === 20) return 1;
  const witnessScript = programLength === 32 ? input.witness.at(-1) : undefined;
  return witnessScript ? countSigops(witnessScript, true) : 0;
}

/** BIP141's cost, in which a sigop outside the witness counts four times. `spent` has one output for each input. */
export function sigopCost(tx: Transaction, spent: readonly Output[], flags: number): number {
  let cost = legacySigops(tx) * WITNESS_SCALE;
  if (tx.isCoinbase) return cost;
  for (let index = 0; index < tx.inputs.length; index++) {
    const input = tx.inputs[index];
    const { script } = spent[index];
    const redeemScript = isP2sh(script) ? redeemScriptOf(input.scriptSig) : undefined;
    if (redeemScript && flags & ScriptFlag.P2SH) cost += countSigops(redeemScript, true) * WITNESS_SCALE;
    if (flags & ScriptFlag.WITNESS) cost += witnessSigops(redeemScript ?? script, input);
  }
  return cost;
}
