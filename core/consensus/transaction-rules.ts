import { compareBytes, equalBytes } from '../wire/bytes.ts';
import { OUTPOINT_SIZE } from '../wire/ids.ts';
import { type Transaction, type TxInput, WITNESS_SCALE } from '../wire/transaction.ts';
import { MAX_BLOCK_WEIGHT } from './limits.ts';
import { MAX_MONEY } from './money.ts';
import { firstViolation, type Rule, type Violation } from './rule.ts';

/** Up to this many inputs, comparing every pair is quicker than sorting. */
const FEW_INPUTS = 16;

function spendSameCoin(a: TxInput, b: TxInput): boolean {
  for (let i = 0; i < OUTPOINT_SIZE; i++) if (a.source[a.start + i] !== b.source[b.start + i]) return false;
  return true;
}

function repeatsAnInput({ inputs }: Transaction): boolean {
  if (inputs.length <= FEW_INPUTS) return inputs.some((a, i) => inputs.some((b, j) => j < i && spendSameCoin(a, b)));
  const sorted = inputs.map((input) => input.outpoint).sort(compareBytes);
  return sorted.some((outpoint, i) => i > 0 && equalBytes(outpoint, sorted[i - 1]));
}

/** CVE-2010-5139: two outputs that overflowed when added once created 184 billion coins. */
function checkAmounts({ outputs }: Transaction): Violation | undefined {
  let total = 0;
  for (const { value } of outputs) {
    if (value < 0) return { code: 'bad-txns-vout-negative' };
    if (value > MAX_MONEY) return { code: 'bad-txns-vout-toolarge' };
    total += value;
    if (total > MAX_MONEY) return { code: 'bad-txns-txouttotal-toolarge' };
  }
  return undefined;
}

const shapeRules: readonly Rule<Transaction>[] = [
  { code: 'bad-txns-vin-empty', holds: (tx) => tx.inputs.length > 0 },
  { code: 'bad-txns-vout-empty', holds: (tx) => tx.outputs.length > 0 },
  // The witness is left out: nothing has shown yet that it is the real one.
  { code: 'bad-txns-oversize', holds: (tx) => tx.strippedSize * WITNESS_SCALE <= MAX_BLOCK_WEIGHT },
];

const inputRules: readonly Rule<Transaction>[] = [
  // CVE-2018-17144: without this, one coin could be counted twice.
  { code: 'bad-txns-inputs-duplicate', holds: (tx) => !repeatsAnInput(tx) },
  {
    code: 'bad-cb-length',
    when: (tx) => tx.isCoinbase,
    holds: ({ inputs: [{ scriptSig }] }) => scriptSig.length >= 2 && scriptSig.length <= 100,
  },
  {
    code: 'bad-txns-prevout-null',
    when: (tx) => !tx.isCoinbase,
    holds: (tx) => !tx.inputs.some((input) => input.hasNullOutpoint),
  },
];

/** The rules that need nothing but the transaction. */
export function checkTransaction(tx: Transaction): Violation | undefined {
  return firstViolation(shapeRules, tx) ?? checkAmounts(tx) ?? firstViolation(inputRules, tx);
}
