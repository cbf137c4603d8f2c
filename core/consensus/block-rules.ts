// The rules on a block's body that need no coins.
import { ScriptBuilder } from '../script/builder.ts';
import { legacySigops } from '../script/sigops.ts';
import type { Block } from '../wire/block.ts';
import { equalBytes } from '../wire/bytes.ts';
import { HASH_SIZE } from '../wire/ids.ts';
import { type TxInput, WITNESS_SCALE } from '../wire/transaction.ts';
import { MAX_BLOCK_SIGOPS_COST, MAX_BLOCK_WEIGHT } from './limits.ts';
import { isFinal } from './lock-times.ts';
import type { BlockRules } from './network.ts';
import { firstViolation, type Rule, type Violation } from './rule.ts';
import { checkTransaction } from './transaction-rules.ts';
import { COMMITMENT_SCRIPT_SIZE, findWitnessCommitment, witnessCommitmentScript } from './witness-commitment.ts';

/** Where a block stands in a chain. Its header alone decides that. */
export interface BlockPlace {
  readonly network: BlockRules;
  readonly height: number;
  /** Of the blocks before it. */
  readonly medianTimePast: number;
}

interface BlockContext extends BlockPlace {
  readonly block: Block;
}

const MUTATION_CODES = new Set([
  'bad-txnmrklroot',
  'bad-txns-duplicate',
  'bad-witness-nonce-size',
  'bad-witness-merkle-match',
  'unexpected-witness',
]);

/** Whether anyone on the way could have caused this by altering the body. It says nothing about the real block. */
export const isMutation = ({ code }: Violation): boolean => MUTATION_CODES.has(code);

function checkMerkleRoot(block: Block): Violation | undefined {
  const { root, repeatsTail } = block.computeMerkleRoot();
  if (!equalBytes(root, block.header.merkleRoot)) return { code: 'bad-txnmrklroot' };
  return repeatsTail ? { code: 'bad-txns-duplicate' } : undefined;
}

const layoutRules: readonly Rule<Block>[] = [
  {
    code: 'bad-blk-length',
    holds: (block) => block.transactions.length > 0 && block.strippedSize * WITNESS_SCALE <= MAX_BLOCK_WEIGHT,
  },
  { code: 'bad-cb-missing', holds: ({ transactions }) => transactions[0].isCoinbase },
  { code: 'bad-cb-multiple', holds: ({ transactions }) => transactions.every((tx, i) => i === 0 || !tx.isCoinbase) },
];

/** The rules that need nothing but the block. */
export function checkBody(block: Block): Violation | undefined {
  let violation = checkMerkleRoot(block) ?? firstViolation(layoutRules, block);
  let sigops = 0;
  for (const tx of block.transactions) {
    violation ??= checkTransaction(tx);
    if (violation) return violation;
    sigops += legacySigops(tx);
  }
  return violation ?? (sigops * WITNESS_SCALE > MAX_BLOCK_SIGOPS_COST ? { code: 'bad-blk-sigops' } : undefined);
}

function transactionsAreFinal({ network, height, medianTimePast, block }: BlockContext): boolean {
  // BIP113: a miner could otherwise collect locked transactions early by lying about the time.
  const time = height >= network.activation.csv ? medianTimePast : block.header.time;
  return block.transactions.every((tx) => isFinal(tx, height, time));
}

function coinbaseStartsWithHeight({ height, block }: BlockContext): boolean {
  const expected = new ScriptBuilder().number(height).build();
  return equalBytes(block.transactions[0].inputs[0].scriptSig.subarray(0, expected.length), expected);
}

/** The script that commits to this block's witnesses, if it has one and segwit is in force. */
function commitmentOf({ network, height, block }: BlockContext): Uint8Array | undefined {
  const [coinbase] = block.transactions;
  const index = height >= network.activation.segwit ? findWitnessCommitment(coinbase) : undefined;
  return index === undefined ? undefined : coinbase.outputs[index].script.subarray(0, COMMITMENT_SCRIPT_SIZE);
}

const commitsToWitnesses = (context: BlockContext): boolean => commitmentOf(context) !== undefined;
const coinbaseInput = ({ block }: BlockContext): TxInput => block.transactions[0].inputs[0];

/** The items are counted before they are read, because anyone can pad a real block with millions of them. */
function hasReservedValue(context: BlockContext): boolean {
  const input = coinbaseInput(context);
  return input.witnessItemCount === 1 && input.witness[0].length === HASH_SIZE;
}

function commitmentMatches(context: BlockContext): boolean {
  const expected = witnessCommitmentScript(context.block.computeWitnessRoot(), coinbaseInput(context).witness[0]);
  return equalBytes(commitmentOf(context) ?? new Uint8Array(0), expected);
}

const contextRules: readonly Rule<BlockContext>[] = [
  { code: 'bad-txns-nonfinal', holds: transactionsAreFinal },
  {
    code: 'bad-cb-height',
    when: ({ network, height }) => height >= network.activation.bip34,
    holds: coinbaseStartsWithHeight,
  },
  { code: 'bad-witness-nonce-size', when: commitsToWitnesses, holds: hasReservedValue },
  { code: 'bad-witness-merkle-match', when: commitsToWitnesses, holds: commitmentMatches },
  {
    code: 'unexpected-witness',
    when: (context) => !commitsToWitnesses(context),
    holds: ({ block }) => !block.transactions.some((tx) => tx.hasWitness),
  },
  // Only after the witness rules: padding a witness would otherwise get an honest block marked as too heavy.
  { code: 'bad-blk-weight', holds: ({ block }) => block.weight <= MAX_BLOCK_WEIGHT },
];

/** The rules that depend on where the block stands. It must have passed `checkBody`. */
export function checkBodyInContext(context: BlockContext): Violation | undefined {
  return firstViolation(contextRules, context);
}
