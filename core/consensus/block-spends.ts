// The rules on what a block spends. They are handed the coins, so any thread can run them. Scripts are left to the caller.
import { sigopCost } from '../script/sigops.ts';
import { displayHash } from '../wire/ids.ts';
import type { Block } from '../wire/block.ts';
import type { Coin, Transaction } from '../wire/transaction.ts';
import { MAX_BLOCK_SIGOPS_COST } from './limits.ts';
import { type MedianTimeBefore, sequenceLocksHold } from './lock-times.ts';
import { isMoney, subsidyAt, totalValue } from './money.ts';
import type { BlockRules } from './network.ts';
import type { Violation } from './rule.ts';
import { checkSpends, feeOf, MISSING_INPUTS } from './spend-rules.ts';

export interface SpendsContext {
  readonly network: BlockRules;
  readonly height: number;
  readonly block: Block;
  readonly scriptFlags: number;
  /** Where BIP30 is checked: whether one of the block's outputs was an unspent coin before it. */
  readonly repeatsCoin: boolean;
  /** The coins of its inputs, in order, up to the first that is missing or spent. */
  readonly spent: readonly Coin[];
  readonly medianTimeBefore: MedianTimeBefore;
}

/** A transaction, the coins that it spends, and what it leaves to the miner. */
export interface Spend {
  readonly tx: Transaction;
  readonly spent: readonly Coin[];
  readonly fee: number;
}

/** Returns the spends of every transaction but the coinbase. */
export function checkBlockSpends(context: SpendsContext): Spend[] | Violation {
  const { network, height, block, scriptFlags, medianTimeBefore } = context;
  if (context.repeatsCoin) return { code: 'bad-txns-BIP30' };

  const [coinbase] = block.transactions;
  const spends: Spend[] = [];
  let fees = 0;
  let sigops = sigopCost(coinbase, [], scriptFlags);

  for (let position = 1, inputs = 0; position < block.transactions.length; position++) {
    const tx = block.transactions[position];
    const spent = context.spent.slice(inputs, (inputs += tx.inputs.length));
    if (spent.length < tx.inputs.length)
      return {
        ...MISSING_INPUTS,
        detail: `CheckTxInputs: inputs missing/spent in transaction ${displayHash(tx.txid)}`,
      };
    const violation = checkSpends(tx, spent, height);
    if (violation) return violation;
    const fee = feeOf(tx, spent);
    fees += fee;
    if (!isMoney(fees)) return { code: 'bad-txns-accumulated-fee-outofrange' };
    if (height >= network.activation.csv && !sequenceLocksHold(tx, spent, height, medianTimeBefore))
      return { code: 'bad-txns-nonfinal' };
    sigops += sigopCost(tx, spent, scriptFlags);
    if (sigops > MAX_BLOCK_SIGOPS_COST) return { code: 'bad-blk-sigops' };
    spends.push({ tx, spent, fee });
  }

  return totalValue(coinbase.outputs) > subsidyAt(height, network) + fees ? { code: 'bad-cb-amount' } : spends;
}
