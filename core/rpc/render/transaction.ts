import { feeOf } from '../../consensus/spend-rules.ts';
import type { AddressPrefixes } from '../../script/address.ts';
import { disassemble } from '../../script/disassemble.ts';
import { toHex } from '../../wire/bytes.ts';
import { displayHash, outpointIndex, outpointTxid } from '../../wire/ids.ts';
import type { Coin, Output, Transaction, TxInput } from '../../wire/transaction.ts';
import { btc } from '../amount.ts';
import type { Fields } from '../json.ts';
import type { DecodedTransaction, InputResult, PrevoutResult, TransactionResult } from '../results/transaction.ts';
import { renderScript } from './script.ts';

/** A coin, or an output that is still in the mempool. */
export type Prevout = Output & Partial<Coin>;

function renderPrevout(coin: Prevout, prefixes: AddressPrefixes): Fields<PrevoutResult> {
  const { isCoinbase = false, height, value, script } = coin;
  return { generated: isCoinbase, height, value: btc(value), scriptPubKey: renderScript(script, prefixes) };
}

const renderSource = ({ outpoint, scriptSig }: TxInput): Partial<InputResult> => ({
  txid: displayHash(outpointTxid(outpoint)),
  vout: outpointIndex(outpoint),
  scriptSig: { asm: disassemble(scriptSig, true), hex: toHex(scriptSig) },
});

export function renderDecoded(
  tx: Transaction,
  prefixes: AddressPrefixes,
  prevouts: readonly Prevout[] = [],
): Fields<DecodedTransaction> {
  return {
    txid: displayHash(tx.txid),
    hash: displayHash(tx.wtxid),
    version: tx.version,
    size: tx.size,
    vsize: tx.virtualSize,
    weight: tx.weight,
    locktime: tx.lockTime,
    vin: tx.inputs.map((input, index) => ({
      ...(tx.isCoinbase ? { coinbase: toHex(input.scriptSig) } : renderSource(input)),
      txinwitness: input.hasWitness ? input.witness.map((item) => toHex(item)) : undefined,
      prevout: prevouts[index] && renderPrevout(prevouts[index], prefixes),
      sequence: input.sequence,
    })),
    vout: tx.outputs.map((output, n) => ({
      value: btc(output.exactValue),
      n,
      scriptPubKey: renderScript(output.script, prefixes),
    })),
  };
}

/** With the coins that it spends, a transaction gets its fee, and its prevouts if they are wanted. */
export function renderTransaction(
  tx: Transaction,
  prefixes: AddressPrefixes,
  spent: readonly Prevout[] = [],
  withPrevouts = true,
): Fields<TransactionResult> {
  return {
    ...renderDecoded(tx, prefixes, withPrevouts ? spent : []),
    fee: spent.length > 0 ? btc(feeOf(tx, spent)) : undefined,
    hex: toHex(tx.bytes),
  };
}
