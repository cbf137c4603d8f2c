import { witnessCommitmentScript } from '../consensus/witness-commitment.ts';
import { ScriptBuilder } from '../script/builder.ts';
import { Block } from '../wire/block.ts';
import { BlockHeader } from '../wire/header.ts';
import { HASH_SIZE, NULL_OUTPOINT } from '../wire/ids.ts';
import { merkleRoot } from '../wire/merkle.ts';
import { SEQUENCE_FINAL, Transaction } from '../wire/transaction.ts';
import { ByteWriter } from '../wire/writer.ts';
import type { BlockTemplate } from './template.ts';

const ZERO_HASH = new Uint8Array(HASH_SIZE);

function rootOf(hashes: readonly Uint8Array[]): Uint8Array {
  const leaves = new ByteWriter(hashes.length * HASH_SIZE);
  for (const hash of hashes) leaves.bytes(hash);
  return merkleRoot(leaves.view()).root;
}

/** The script of the coinbase output that commits to the witnesses of the other `transactions`. */
export const commitmentFor = (transactions: readonly Pick<Transaction, 'wtxid'>[]): Uint8Array =>
  witnessCommitmentScript(rootOf([ZERO_HASH, ...transactions.map((tx) => tx.wtxid)]), ZERO_HASH);

/** The block that a template describes, paying to `payout`, without its proof of work. */
export function assembleBlock(
  template: BlockTemplate,
  payout: Uint8Array,
  transactions: readonly Transaction[] = template.entries.map((entry) => entry.decode()),
): Block {
  const coinbase = Transaction.from({
    inputs: [
      {
        outpoint: NULL_OUTPOINT,
        // BIP34's height. At the first heights that is one byte, and the script has to have two.
        scriptSig: new ScriptBuilder().number(template.height).number(0).build(),
        sequence: SEQUENCE_FINAL - 1,
        witness: template.hasSegwit ? [ZERO_HASH] : [],
      },
    ],
    outputs: [
      { value: template.reward, script: payout },
      { value: 0, script: commitmentFor(transactions) },
    ],
    // BIP54: a lock time in force makes each coinbase unique without BIP30's look-up.
    lockTime: template.height - 1,
  });
  const all = [coinbase, ...transactions];
  return Block.from(BlockHeader.from({ ...template, merkleRoot: rootOf(all.map((tx) => tx.txid)), nonce: 0 }), all);
}
