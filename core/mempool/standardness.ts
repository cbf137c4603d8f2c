// Valid transactions that are not relayed: those that are costly to check, open to tampering, or kept for soft forks.
import { MAX_ITEM_SIZE, MAX_STACK_SIZE } from '../script/limits.ts';
import { Op } from '../script/opcodes.ts';
import { countSigops } from '../script/sigops.ts';
import { leafVersionOf, TAPSCRIPT_LEAF_VERSION } from '../script/taproot.ts';
import { classifyScript, isP2sh, isPushOnly, redeemScriptOf, witnessVersion } from '../script/templates.ts';
import { Tokenizer } from '../script/tokenizer.ts';
import { ANNEX_TAG } from '../script/witness.ts';
import { EMPTY } from '../wire/bytes.ts';
import type { Output, Transaction, TxInput } from '../wire/transaction.ts';
import { findDust } from './dust.ts';
import { sumOf } from './fee-rate.ts';
import { MAX_STANDARD_WEIGHT, type Policy } from './policy.ts';
import { firstOf, firstRefusal, type PolicyRule, type Refusal, refuse } from './verdict.ts';

const MAX_STANDARD_VERSION = 3;
const MIN_STRIPPED_SIZE = 65;
/** Room for a 15-of-15 P2SH multisig. */
const MAX_SCRIPT_SIG_SIZE = 1650;
const MAX_BARE_MULTISIG_KEYS = 3;
const MAX_P2SH_SIGOPS = 15;
const MAX_LEGACY_SIGOPS = 2500;
const MAX_WITNESS_SCRIPT_SIZE = 3600;
const MAX_WITNESS_ARGUMENTS = 100;
const MAX_WITNESS_ARGUMENT_SIZE = 80;

function checkOutputs(outputs: readonly Output[], policy: Policy): Refusal | undefined {
  let dataSize = 0;
  return firstOf(outputs, ({ script }) => {
    const template = classifyScript(script);
    switch (template.type) {
      case 'nonstandard':
        return refuse('policy', 'scriptpubkey');
      case 'nulldata':
        return (dataSize += script.length) > policy.maxDataSize ? refuse('policy', 'datacarrier') : undefined;
      case 'multisig':
        if (template.publicKeys.length > MAX_BARE_MULTISIG_KEYS) return refuse('policy', 'scriptpubkey');
        return policy.permitsBareMultisig ? undefined : refuse('policy', 'bare-multisig');
      default:
        return undefined;
    }
  });
}

const scriptSigRules: readonly PolicyRule<TxInput>[] = [
  { code: 'scriptsig-size', holds: ({ scriptSig }) => scriptSig.length <= MAX_SCRIPT_SIG_SIZE },
  { code: 'scriptsig-not-pushonly', holds: ({ scriptSig }) => isPushOnly(scriptSig) },
];

const formRules: readonly PolicyRule<{ tx: Transaction; policy: Policy }>[] = [
  { code: 'version', holds: ({ tx }) => tx.version >= 1 && tx.version <= MAX_STANDARD_VERSION },
  // The cost of legacy signature hashes grows with the square of the size.
  { code: 'tx-size', holds: ({ tx }) => tx.weight <= MAX_STANDARD_WEIGHT },
  ({ tx }) => firstOf(tx.inputs, (input) => firstRefusal(scriptSigRules, input)),
  ({ tx, policy }) => checkOutputs(tx.outputs, policy),
  // One is allowed, as an anchor that a child has to spend at once.
  { code: 'dust', holds: ({ tx, policy }) => findDust(tx, policy.dustFeeRate).length <= 1 },
];

/** The rules that need nothing but the transaction. */
export function checkStandardForm(tx: Transaction, policy: Policy): Refusal | undefined {
  const refusal = policy.isStrict ? firstRefusal(formRules, { tx, policy }) : undefined;
  // 64 bytes could pass for an inner node of a merkle tree (CVE-2017-12842), so no policy allows them.
  return refusal ?? (tx.strippedSize < MIN_STRIPPED_SIZE ? refuse('policy', 'tx-size-small') : undefined);
}

interface Spend {
  readonly input: TxInput;
  readonly index: number;
  /** The script of the coin, and the one that runs: they differ under P2SH. */
  readonly locking: Uint8Array;
  readonly running: Uint8Array;
}

const spendsOf = (tx: Transaction, spent: readonly Output[]): Spend[] =>
  tx.inputs.map((input, index) => {
    const locking = spent[index].script;
    return { input, index, locking, running: isP2sh(locking) ? (redeemScriptOf(input.scriptSig) ?? EMPTY) : locking };
  });

/** Whether a script of nothing but pushes would run to its end and leave something on the stack. */
function leavesItems(scriptSig: Uint8Array): boolean {
  let items = 0;
  for (const tokens = new Tokenizer(scriptSig); tokens.next(); items++) {
    if (tokens.opcode === Op.RESERVED || tokens.dataLength > MAX_ITEM_SIZE) return false;
  }
  return items > 0 && items <= MAX_STACK_SIZE;
}

const inputRule = (problem: string, holds: (spend: Spend) => boolean): PolicyRule<Spend> => ({
  code: 'bad-txns-nonstandard-inputs',
  kind: 'inputs-nonstandard',
  holds,
  detail: ({ index }) => `input ${index} ${problem}`,
});

const inputRules: readonly PolicyRule<Spend>[] = [
  inputRule('script unknown', ({ locking }) => classifyScript(locking).type !== 'nonstandard'),
  inputRule('witness program is undefined', ({ locking }) => classifyScript(locking).type !== 'witness_unknown'),
  inputRule('P2SH redeemscript missing', ({ locking, input }) => !isP2sh(locking) || leavesItems(input.scriptSig)),
  inputRule(
    'P2SH redeemscript sigops exceed limit',
    ({ locking, running }) => !isP2sh(locking) || countSigops(running, true) <= MAX_P2SH_SIGOPS,
  ),
];

const areSmall = (items: readonly Uint8Array[]): boolean =>
  items.every((item) => item.length <= MAX_WITNESS_ARGUMENT_SIZE);

function isStandardP2wshWitness(witness: readonly Uint8Array[]): boolean {
  const args = witness.slice(0, -1);
  return (
    witness[args.length].length <= MAX_WITNESS_SCRIPT_SIZE && args.length <= MAX_WITNESS_ARGUMENTS && areSmall(args)
  );
}

function isStandardTaprootWitness(witness: readonly Uint8Array[]): boolean {
  if (witness.length === 1) return true;
  const control = witness[witness.length - 1];
  // The annex has no meaning yet.
  if (control.length === 0 || control[0] === ANNEX_TAG) return false;
  return leafVersionOf(control) !== TAPSCRIPT_LEAF_VERSION || areSmall(witness.slice(0, -2));
}

/** A signature does not cover the witness, so anyone could pad one that had no bounds, and lower its fee rate. */
function hasStandardWitness({ input, locking, running }: Spend): boolean {
  if (!input.hasWitness) return true;
  if (witnessVersion(running) === undefined) return false;
  const { type } = classifyScript(running);
  if (type === 'witness_v0_scripthash') return isStandardP2wshWitness(input.witness);
  // Inside P2SH, these two forms mean nothing.
  if (isP2sh(locking)) return true;
  return type === 'witness_v1_taproot' ? isStandardTaprootWitness(input.witness) : type !== 'anchor';
}

/** The rules on how a transaction of standard form unlocks `spent`. */
export function checkStandardSpends(tx: Transaction, spent: readonly Output[]): Refusal | undefined {
  const spends = spendsOf(tx, spent);
  if (sumOf(spends, ({ running }) => countSigops(running, true)) > MAX_LEGACY_SIGOPS) {
    return refuse('inputs-nonstandard', 'bad-txns-nonstandard-inputs', 'non-witness sigops exceed bip54 limit');
  }
  return (
    firstOf(spends, (spend) => firstRefusal(inputRules, spend)) ??
    (spends.every(hasStandardWitness) ? undefined : refuse('witness-mutated', 'bad-witness-nonstandard'))
  );
}

/** Whether `tx` has no witness although one of its inputs needs one. */
export const lacksWitness = (tx: Transaction, spent: readonly Output[]): boolean =>
  !tx.hasWitness &&
  spendsOf(tx, spent).some(
    ({ locking, running }) => witnessVersion(running) !== undefined && classifyScript(locking).type !== 'anchor',
  );
