import { fail } from '../errors.ts';
import { ScriptFlag } from '../flags.ts';
import { KeyMatch } from '../key-match.ts';
import { MAX_MULTISIG_KEYS } from '../limits.ts';
import { type Machine, type Operations, type TapscriptState, testAndVerify } from '../machine.ts';
import { Op } from '../opcodes.ts';
import { withoutSignature } from '../script-code.ts';

const X_ONLY_KEY_SIZE = 32;
const BUDGET_PER_SIGNATURE = 50;

/** What an ECDSA signature signs of the script: all after the last CODESEPARATOR, in legacy less the signatures. */
function scriptCodeFor({ script, codeStart, isWitness, spend }: Machine, signatures: Uint8Array[]): Uint8Array {
  const whole = codeStart === 0 ? script : script.subarray(codeStart);
  if (isWitness) return whole;
  const scriptCode = signatures.reduce(withoutSignature, whole);
  if (scriptCode !== whole && spend.enforces(ScriptFlag.CONST_SCRIPTCODE)) fail('SIG_FINDANDDELETE');
  return scriptCode;
}

/** Whether the input fails if the current operation comes out false. */
function isDecisive({ tokens, script, phase }: Machine): boolean {
  if (tokens.opcode === Op.CHECKSIGVERIFY || tokens.opcode === Op.CHECKMULTISIGVERIFY) return true;
  return tokens.end === script.length && phase !== 'scriptSig';
}

/** Whether each signature matches a key, in order. */
function matchEcdsa(machine: Machine, signatures: Uint8Array[], keys: Uint8Array[]): boolean {
  const { spend, isWitness } = machine;
  const match = new KeyMatch(spend, signatures, keys, scriptCodeFor(machine, signatures), isWitness);
  const isNullFail = spend.enforces(ScriptFlag.NULLFAIL) && signatures.some(({ length }) => length > 0);
  if (match.run(isNullFail || isDecisive(machine))) return true;
  return isNullFail && fail('NULLFAIL');
}

/** BIP342. Keys of other sizes are left for soft forks to define, so any signature is good for them. */
function matchSchnorr(machine: Machine, tapscript: TapscriptState, signature: Uint8Array, key: Uint8Array): boolean {
  const { spend, separatorPosition } = machine;
  const isSigned = signature.length > 0;
  if (isSigned) tapscript.signatureBudget -= BUDGET_PER_SIGNATURE;
  if (tapscript.signatureBudget < 0) fail('TAPSCRIPT_VALIDATION_WEIGHT');
  if (key.length === 0) fail('TAPSCRIPT_EMPTY_PUBKEY');
  if (key.length !== X_ONLY_KEY_SIZE) {
    if (spend.enforces(ScriptFlag.DISCOURAGE_UPGRADABLE_PUBKEYTYPE)) fail('DISCOURAGE_UPGRADABLE_PUBKEYTYPE');
  } else if (isSigned) {
    spend.requireSchnorr(signature, key, tapscript.annexHash, { leafHash: tapscript.leafHash, separatorPosition });
  }
  return isSigned;
}

/** `signature key` */
function checkSig(machine: Machine): boolean {
  const { tapscript } = machine;
  const key = machine.pop();
  const signature = machine.pop();
  return tapscript ? matchSchnorr(machine, tapscript, signature, key) : matchEcdsa(machine, [signature], [key]);
}

/** `signature count key` */
function checkSigAdd(machine: Machine): void {
  const tapscript = machine.tapscript ?? fail('BAD_OPCODE');
  machine.require(3);
  const key = machine.pop();
  const count = machine.popNumber();
  machine.pushNumber(count + Number(matchSchnorr(machine, tapscript, machine.pop(), key)));
}

function popItems(machine: Machine, count: number): Uint8Array[] {
  machine.require(count);
  return machine.stack.splice(machine.stack.length - count);
}

/** `dummy signatures… count keys… count`. The first client took one item too many, so every client must. */
function checkMultisig(machine: Machine): boolean {
  if (machine.tapscript) fail('TAPSCRIPT_CHECKMULTISIG');
  const keyCount = machine.popNumber();
  if (keyCount < 0 || keyCount > MAX_MULTISIG_KEYS) fail('PUBKEY_COUNT');
  machine.countOperations(keyCount);
  const keys = popItems(machine, keyCount);
  const signatureCount = machine.popNumber();
  if (signatureCount < 0 || signatureCount > keyCount) fail('SIG_COUNT');
  const signatures = popItems(machine, signatureCount);
  const dummy = machine.pop();
  const isMatched = matchEcdsa(machine, signatures, keys);
  if (dummy.length > 0 && machine.spend.enforces(ScriptFlag.NULLDUMMY)) fail('SIG_NULLDUMMY');
  return isMatched;
}

function separateCode(machine: Machine): void {
  machine.codeStart = machine.tokens.end;
  machine.separatorPosition = machine.position;
}

export const signatureOperations: Operations = {
  [Op.CODESEPARATOR]: separateCode,
  ...testAndVerify(Op.CHECKSIG, Op.CHECKSIGVERIFY, 'CHECKSIGVERIFY', checkSig),
  ...testAndVerify(Op.CHECKMULTISIG, Op.CHECKMULTISIGVERIFY, 'CHECKMULTISIGVERIFY', checkMultisig),
  [Op.CHECKSIGADD]: checkSigAdd,
};
