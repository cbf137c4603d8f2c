// What a block does to the coins, and the rules that it must keep while doing it. Scripts are left to the caller.
import { sigopCost } from '../script/sigops.ts';
import { isUnspendable } from '../script/templates.ts';
import type { Block } from '../wire/block.ts';
import { setUint32 } from '../wire/bytes.ts';
import { displayHash, HASH_SIZE, type Outpoint, OUTPOINT_SIZE } from '../wire/ids.ts';
import type { Coin, Transaction } from '../wire/transaction.ts';
import type { BlockContext } from './block-rules.ts';
import { MAX_BLOCK_SIGOPS_COST } from './limits.ts';
import { sequenceLocksHold } from './lock-times.ts';
import { isMoney, subsidyAt, totalValue } from './money.ts';
import type { Violation } from './rule.ts';
import { checkSpends, feeOf, MISSING_INPUTS } from './spend-rules.ts';

/** An outpoint that it is handed is valid only during the call. */
export interface Ledger {
  has(outpoint: Outpoint): boolean;
  /** Removes the coin and returns it, if it is there. */
  spend(outpoint: Outpoint): Coin | undefined;
  add(outpoint: Outpoint, coin: Coin, mayOverwrite: boolean): void;
}

export interface ApplyContext<Id> extends BlockContext<Id> {
  readonly scriptFlags: number;
  readonly checkBip30: boolean;
}

/** A transaction, the coins that it spends, and what it leaves to the miner. */
export interface Spend {
  readonly tx: Transaction;
  readonly spent: readonly Coin[];
  readonly fee: number;
}

const scratch = new Uint8Array(OUTPOINT_SIZE) as Outpoint;

/** The outpoint of an output in a block. It is overwritten by the next call: a block has thousands. */
function outpointAt({ txids }: Block, position: number, index: number): Outpoint {
  for (let i = 0; i < HASH_SIZE; i++) scratch[i] = txids[position * HASH_SIZE + i];
  setUint32(scratch, HASH_SIZE, index);
  return scratch;
}

function repeatsUnspentTransaction(block: Block, ledger: Ledger): boolean {
  return block.transactions.some((tx, position) =>
    tx.outputs.some((_, index) => ledger.has(outpointAt(block, position, index))),
  );
}

function takeCoins(tx: Transaction, ledger: Ledger): Coin[] | undefined {
  const spent: Coin[] = [];
  for (const input of tx.inputs) {
    const coin = ledger.spend(input.outpoint);
    if (!coin) return undefined;
    spent.push(coin);
  }
  return spent;
}

function addCoins(block: Block, position: number, height: number, ledger: Ledger): void {
  const isCoinbase = position === 0;
  block.transactions[position].outputs.forEach(({ value, script }, index) => {
    // A coinbase may overwrite, because the two from before BIP30 did.
    if (!isUnspendable(script))
      ledger.add(outpointAt(block, position, index), { value, script, height, isCoinbase }, isCoinbase);
  });
}

/** Returns the spends of every transaction but the coinbase. After a violation, the ledger is left half changed. */
export function applyBlock<Id>(context: ApplyContext<Id>, ledger: Ledger): Spend[] | Violation {
  const { network, headers, parent, height, block, scriptFlags } = context;
  if (context.checkBip30 && repeatsUnspentTransaction(block, ledger)) return { code: 'bad-txns-BIP30' };

  const [coinbase] = block.transactions;
  const spends: Spend[] = [];
  let fees = 0;
  let sigops = sigopCost(coinbase, [], scriptFlags);
  addCoins(block, 0, height, ledger);

  for (let position = 1; position < block.transactions.length; position++) {
    const tx = block.transactions[position];
    const spent = takeCoins(tx, ledger);
    if (!spent)
      return {
        ...MISSING_INPUTS,
        detail: `CheckTxInputs: inputs missing/spent in transaction ${displayHash(tx.txid)}`,
      };
    const violation = checkSpends(tx, spent, height);
    if (violation) return violation;
    const fee = feeOf(tx, spent);
    fees += fee;
    if (!isMoney(fees)) return { code: 'bad-txns-accumulated-fee-outofrange' };
    if (height >= network.activation.csv && !sequenceLocksHold(tx, spent, headers, parent))
      return { code: 'bad-txns-nonfinal' };
    sigops += sigopCost(tx, spent, scriptFlags);
    if (sigops > MAX_BLOCK_SIGOPS_COST) return { code: 'bad-blk-sigops' };
    addCoins(block, position, height, ledger);
    spends.push({ tx, spent, fee });
  }

  return totalValue(coinbase.outputs) > subsidyAt(height, network) + fees ? { code: 'bad-cb-amount' } : spends;
}

/** Takes a block back. `spent` holds the coins of all its inputs, in order. */
export function revertBlock(block: Block, spent: readonly Coin[], ledger: Ledger): void {
  let remaining = spent.length;
  for (let position = block.transactions.length - 1; position >= 0; position--) {
    const { inputs, outputs } = block.transactions[position];
    outputs.forEach((_, index) => ledger.spend(outpointAt(block, position, index)));
    if (position === 0) break;
    for (const input of inputs.toReversed()) ledger.add(input.outpoint, spent[--remaining], true);
  }
}
