// Spending a witness program: version 0 (BIP141) and taproot (BIP341, BIP342).
import { sha256 } from '../crypto/hashes.ts';
import { EMPTY, equalBytes } from '../wire/bytes.ts';
import { ByteWriter, compactSizeLength } from '../wire/writer.ts';
import { fail } from './errors.ts';
import { ScriptFlag } from './flags.ts';
import { runScript } from './interpreter.ts';
import { isTrue } from './items.ts';
import { MAX_ITEM_SIZE, MAX_STACK_SIZE } from './limits.ts';
import type { TapscriptState } from './machine.ts';
import { isSuccess } from './opcodes.ts';
import type { Spend } from './spend.ts';
import { isControlBlockSize, leafHashOf, leafVersionOf, TAPSCRIPT_LEAF_VERSION } from './taproot.ts';
import { p2pkhScript, type WitnessProgram, witnessType } from './templates.ts';
import { Tokenizer } from './tokenizer.ts';

export const ANNEX_TAG = 0x50;
/** On top of the size of the witness, so that one signature is always affordable. */
const FREE_SIGNATURE_BUDGET = 50;

/** Something that a soft fork may define passes for now, unless its flag discourages it. */
function leaveForUpgrade(spend: Spend, flag: keyof typeof ScriptFlag & `DISCOURAGE_${string}`): void {
  if (spend.enforces(ScriptFlag[flag])) fail(flag);
}

function runWitnessScript(spend: Spend, script: Uint8Array, stack: Uint8Array[], tapscript?: TapscriptState): void {
  for (const item of stack) if (item.length > MAX_ITEM_SIZE) fail('PUSH_SIZE');
  runScript(spend, tapscript ? 'tapscript' : 'witnessScript', script, stack, tapscript);
  if (stack.length !== 1) fail('CLEANSTACK');
  if (!isTrue(stack[0])) fail('EVAL_FALSE');
}

function spendKeyHash(spend: Spend, keyHash: Uint8Array): void {
  const stack = spend.input.witness.slice();
  if (stack.length !== 2) fail('WITNESS_PROGRAM_MISMATCH');
  runWitnessScript(spend, p2pkhScript(keyHash), stack);
}

function spendScriptHash(spend: Spend, scriptHash: Uint8Array): void {
  const stack = spend.input.witness.slice();
  const script = stack.pop() ?? fail('WITNESS_PROGRAM_WITNESS_EMPTY');
  if (!equalBytes(sha256(script), scriptHash)) fail('WITNESS_PROGRAM_MISMATCH');
  runWitnessScript(spend, script, stack);
}

/** An OP_SUCCESS overrides every other rule, even a malformed push after it. */
function hasSuccessOpcode(script: Uint8Array): boolean {
  const tokens = new Tokenizer(script);
  while (tokens.next()) if (isSuccess(tokens.opcode)) return true;
  return tokens.isMalformed && fail('BAD_OPCODE');
}

const serializedSize = (witness: readonly Uint8Array[]): number =>
  witness.reduce((size, { length }) => size + compactSizeLength(length) + length, compactSizeLength(witness.length));

/** The witness is `signature [annex]` for the key path, and `arguments… script controlBlock [annex]` for a script. */
function spendTaproot(spend: Spend, outputKey: Uint8Array): void {
  const { witness } = spend.input;
  if (witness.length === 0) fail('WITNESS_PROGRAM_WITNESS_EMPTY');
  const last = witness[witness.length - 1];
  const hasAnnex = witness.length > 1 && last[0] === ANNEX_TAG;
  const annexHash = hasAnnex ? sha256(new ByteWriter().sizedBytes(last).view()) : undefined;
  const stack = witness.slice(0, hasAnnex ? -1 : undefined);

  if (stack.length === 1) {
    spend.tracer?.enter('keyPath', EMPTY, stack);
    spend.requireSchnorr(stack[0], outputKey, annexHash);
    return spend.tracer?.passed();
  }

  spend.tracer?.enter('controlBlock', EMPTY, stack);
  const [script, controlBlock] = stack.splice(-2);
  if (!isControlBlockSize(controlBlock.length)) fail('TAPROOT_WRONG_CONTROL_SIZE');
  const leafVersion = leafVersionOf(controlBlock);
  const leafHash = leafHashOf(script, leafVersion);
  if (!spend.checkCommitment(controlBlock, leafHash, outputKey)) fail('WITNESS_PROGRAM_MISMATCH');
  spend.tracer?.passed();

  if (leafVersion !== TAPSCRIPT_LEAF_VERSION) return leaveForUpgrade(spend, 'DISCOURAGE_UPGRADABLE_TAPROOT_VERSION');
  if (hasSuccessOpcode(script)) return leaveForUpgrade(spend, 'DISCOURAGE_OP_SUCCESS');
  // Version 0 has no such rule: there the first operation may still bring the stack within the limit.
  if (stack.length > MAX_STACK_SIZE) fail('STACK_SIZE');
  const signatureBudget = serializedSize(witness) + FREE_SIGNATURE_BUDGET;
  runWitnessScript(spend, script, stack, { leafHash, annexHash, signatureBudget });
}

/** `isNested` says that the program is a P2SH redeem script. Only version 0 has a meaning there. */
export function spendWitnessProgram(spend: Spend, witness: WitnessProgram, isNested: boolean): void {
  const type = witnessType(witness) ?? fail('WITNESS_PROGRAM_WRONG_LENGTH');
  if (type === 'witness_v0_keyhash') spendKeyHash(spend, witness.program);
  else if (type === 'witness_v0_scripthash') spendScriptHash(spend, witness.program);
  else if (type === 'witness_unknown' || isNested) leaveForUpgrade(spend, 'DISCOURAGE_UPGRADABLE_WITNESS_PROGRAM');
  else if (type === 'witness_v1_taproot' && spend.enforces(ScriptFlag.TAPROOT)) spendTaproot(spend, witness.program);
}
