// Whether an input may spend its coin: which scripts run, in what order, and what they must leave behind.
import { fastVerifier } from '../crypto/signatures.ts';
import type { Output, Transaction } from '../wire/transaction.ts';
import { fail, type ScriptError, ScriptFailure } from './errors.ts';
import { ScriptFlag } from './flags.ts';
import { runScript } from './interpreter.ts';
import { isTrue } from './items.ts';
import { SignatureHasher } from './sighash.ts';
import { type Phase, type ScriptTracer, Spend } from './spend.ts';
import { isP2sh, isPushOnly, witnessProgram } from './templates.ts';
import { spendWitnessProgram } from './witness.ts';

function runToTrue(spend: Spend, phase: Phase, script: Uint8Array, stack: Uint8Array[]): void {
  runScript(spend, phase, script, stack);
  if (stack.length === 0 || !isTrue(stack[stack.length - 1])) fail('EVAL_FALSE');
}

function runInput(spend: Spend): void {
  const { scriptSig, hasWitness } = spend.input;
  const scriptPubKey = spend.hasher.spent[spend.index].script;
  if (spend.enforces(ScriptFlag.SIGPUSHONLY) && !isPushOnly(scriptSig)) fail('SIG_PUSHONLY');

  // The two run apart and share only the stack, or a scriptSig could jump over its scriptPubKey (CVE-2010-5141).
  let stack: Uint8Array[] = [];
  runScript(spend, 'scriptSig', scriptSig, stack);
  const redeemStack = spend.enforces(ScriptFlag.P2SH) && isP2sh(scriptPubKey) ? stack.slice() : undefined;
  runToTrue(spend, 'scriptPubKey', scriptPubKey, stack);

  // BIP16: the item whose hash has just matched is a script, and runs on the items under it.
  const redeemScript = redeemStack?.pop();
  if (redeemStack && redeemScript) {
    if (!isPushOnly(scriptSig)) fail('SIG_PUSHONLY');
    stack = redeemStack;
    runToTrue(spend, 'redeemScript', redeemScript, stack);
  }

  const program = spend.enforces(ScriptFlag.WITNESS) && witnessProgram(redeemScript ?? scriptPubKey);
  if (program) {
    // No signature covers a scriptSig, so it may hold nothing but the one direct push of the redeem script.
    if (!redeemScript && scriptSig.length > 0) fail('WITNESS_MALLEATED');
    if (redeemScript && scriptSig.length !== redeemScript.length + 1) fail('WITNESS_MALLEATED_P2SH');
    spendWitnessProgram(spend, program, redeemScript !== undefined);
  } else {
    if (spend.enforces(ScriptFlag.CLEANSTACK) && stack.length !== 1) fail('CLEANSTACK');
    if (spend.enforces(ScriptFlag.WITNESS) && hasWitness) fail('WITNESS_UNEXPECTED');
  }
}

/** Undefined when the input is valid. */
export function verifySpend(spend: Spend): ScriptError | undefined {
  try {
    runInput(spend);
    return undefined;
  } catch (thrown) {
    if (thrown instanceof ScriptFailure) return thrown.error;
    throw thrown;
  }
}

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

/** The first input that fails. Quicker than `verifyInput` on each, because they share their hashing. */
export function verifyTransaction(
  tx: Transaction,
  spent: readonly Output[],
  flags: number,
): { input: number; error: ScriptError } | undefined {
  requireSpentOutputs(tx, spent);
  const hasher = new SignatureHasher(tx, spent);
  for (let input = 0; input < tx.inputs.length; input++) {
    const error = verifySpend(new Spend(hasher, input, flags, fastVerifier));
    if (error) return { input, error };
  }
  return undefined;
}
