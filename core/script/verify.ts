// Verifying one input or one transaction on the calling thread. Whole blocks go through pool.ts.
import { fastVerifier } from '../crypto/signatures.ts';
import type { Output, Transaction } from '../wire/transaction.ts';
import { refusedInputs } from './deferred.ts';
import type { ScriptError } from './errors.ts';
import { verifySpend } from './input.ts';
import { SignatureHasher } from './sighash.ts';
import { type ScriptTracer, Spend } from './spend.ts';

/** Taproot signs every spent output, so a caller's mistake here would otherwise pass for a bad signature. */
export function requireSpentOutputs({ inputs }: Transaction, spent: readonly Output[]): void {
  if (spent.length === inputs.length) return;
  throw new RangeError(`The transaction has ${inputs.length} inputs, but ${spent.length} spent outputs were given.`);
}

/** The spend of one input, with the kernel checking each signature at once. */
export function spendOf(
  tx: Transaction,
  index: number,
  spent: readonly Output[],
  flags: number,
  tracer?: ScriptTracer,
): Spend {
  requireSpentOutputs(tx, spent);
  if (!tx.inputs[index]) throw new RangeError(`The transaction has no input ${index}.`);
  return new Spend(new SignatureHasher(tx, spent), index, flags, fastVerifier, tracer);
}

/** Why an input may not spend its coin, or undefined if it may. `spent` has one output for each input. */
export const verifyInput = (
  tx: Transaction,
  index: number,
  spent: readonly Output[],
  flags: number,
): ScriptError | undefined => verifySpend(spendOf(tx, index, spent, flags));

/** The first input that fails. Quicker than `verifyInput` on each, because they share hashing and curve arithmetic. */
export function verifyTransaction(
  tx: Transaction,
  spent: readonly Output[],
  flags: number,
): { input: number; error: ScriptError } | undefined {
  requireSpentOutputs(tx, spent);
  const hasher = new SignatureHasher(tx, spent);
  const inputs = tx.inputs.map((_, index) => ({ hasher, index }));
  for (const { index } of refusedInputs(inputs, flags)) {
    const error = verifySpend(new Spend(hasher, index, flags, fastVerifier));
    if (error) return { input: index, error };
  }
  return undefined;
}
