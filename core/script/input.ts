// Whether an input may spend its coin: which scripts run, in what order, and what they must leave behind.
import { fail, type ScriptError, ScriptFailure } from './errors.ts';
import { ScriptFlag } from './flags.ts';
import { runScript } from './interpreter.ts';
import { isTrue } from './items.ts';
import type { Phase, Spend } from './spend.ts';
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
