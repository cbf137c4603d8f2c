// Standard transactions for a mempool, and the blocks that fund them.
import { sha256 } from '../../../core/crypto/hashes.ts';
import { Op } from '../../../core/script/opcodes.ts';
import { p2tr, p2wpkh, signTransaction } from '../../../core/script/sign.ts';
import { witnessOutputScript } from '../../../core/script/templates.ts';
import { makeOutpoint } from '../../../core/wire/ids.ts';
import { Transaction } from '../../../core/wire/transaction.ts';
import { mineBlock, spend } from '../../support/chain.ts';
import { seededRandom } from '../../support/seeded-random.ts';

const COIN_VALUE = 200_000;
const COINS_PER_BLOCK = 20_000;
const KEYS = [1, 2, 3, 4].map((n) => sha256(Uint8Array.of(n)));
/** Three in four inputs are P2WPKH, and the rest taproot. */
export const SIGNERS = [...KEYS.slice(1).map((key) => p2wpkh(key)), p2tr(KEYS[0])];

// Signing is far slower than checking. So a pool is filled with unsigned spends whose witnesses are as large as a
// P2WPKH one, and signed spends are timed on top of those.
const FILLER_SCRIPT = Uint8Array.of(Op['2DROP'], Op.TRUE);
const FILLER_WITNESS = [new Uint8Array(70), new Uint8Array(32), FILLER_SCRIPT];
export const FILLER = { script: witnessOutputScript(0, sha256(FILLER_SCRIPT)) };

/** Adds blocks with `count` coins for `signers` in turn, and returns a function that hands the coins out. */
export function mineCoins(blocks, count, signers) {
  const txids = [];
  const signerOf = (index) => signers[index % signers.length];
  for (let made = 0; made < count; made += COINS_PER_BLOCK) {
    const length = Math.min(COINS_PER_BLOCK, count - made);
    const outputs = Array.from({ length }, (_, i) => ({ value: COIN_VALUE, script: signerOf(i).script }));
    const tx = spend(blocks.at(-101).transactions[0], 0, { outputs });
    blocks.push(mineBlock(blocks.at(-1), [tx]));
    txids.push(tx.txid);
  }
  let taken = 0;
  return () => {
    const [txid, index] = [txids[Math.floor(taken / COINS_PER_BLOCK)], taken++ % COINS_PER_BLOCK];
    return { outpoint: makeOutpoint(txid, index), value: COIN_VALUE, signer: signerOf(index) };
  };
}

/** Payments with change, at varied fees. One in four spends the change of the one before; some have two inputs. */
function payments(takeCoin, build, secondInputShare) {
  const random = seededRandom(1);
  let change;
  return () => {
    const inputs = [change && random() < 0.25 && change.value > 20_000 ? change : takeCoin()];
    if (random() < secondInputShare) inputs.push(takeCoin());
    const { signer } = inputs[0];
    const left = inputs.reduce((sum, { value }) => sum + value, 0) - 1000 - Math.ceil(200 * 40 ** random());
    const outputs = [left, 1000].map((value, i) => ({ value, script: (i === 0 ? signer : SIGNERS[0]).script }));
    const tx = build({ inputs, outputs });
    change = { outpoint: makeOutpoint(tx.txid, 0), value: left, signer };
    return tx.bytes;
  };
}

const unsigned = ({ inputs, outputs }) =>
  Transaction.from({ inputs: inputs.map(({ outpoint }) => ({ outpoint, witness: FILLER_WITNESS })), outputs });

/** Each returns a function that gives the bytes of the next payment. */
export const fillerPayments = (takeCoin) => payments(takeCoin, unsigned, 0.1);
export const signedPayments = (takeCoin) => payments(takeCoin, signTransaction, 0);
