import { isUnspendable, witnessVersion } from '../script/templates.ts';
import type { Output, Transaction } from '../wire/transaction.ts';
import { compactSizeLength } from '../wire/writer.ts';
import { feeAt } from './fee-rate.ts';

/** The virtual size of a typical input with one signature. */
const LEGACY_INPUT_SIZE = 148;
const WITNESS_INPUT_SIZE = 67;

/** Dust costs more to make and spend than it is worth, so it would stay among the coins for ever. */
function isDust({ value, script }: Output, feeRate: number): boolean {
  if (isUnspendable(script)) return false;
  const outputSize = 8 + compactSizeLength(script.length) + script.length;
  const inputSize = witnessVersion(script) === undefined ? LEGACY_INPUT_SIZE : WITNESS_INPUT_SIZE;
  return value < feeAt(feeRate, outputSize + inputSize);
}

/** The indexes of the outputs that are dust. */
export const findDust = (tx: Transaction, feeRate: number): number[] =>
  [...tx.outputs.keys()].filter((i) => isDust(tx.outputs[i], feeRate));
