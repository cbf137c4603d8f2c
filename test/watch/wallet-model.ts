// A wallet with its own key derivation and bookkeeping, and chains that pay it.
import { createHash, createHmac } from 'node:crypto';
import { createBase58check } from '@scure/base';
import { sha256 } from '../../core/crypto/hashes.ts';
import { publicKeyOf } from '../../core/crypto/signing.ts';
import { encodeAddress } from '../../core/script/address.ts';
import { p2wpkh, signTransaction } from '../../core/script/sign.ts';
import { concat, fromHex, toHex } from '../../core/wire/bytes.ts';
import { displayHash, makeOutpoint } from '../../core/wire/ids.ts';
import { Transaction } from '../../core/wire/transaction.ts';
import { ANYONE, GENESIS, mineBlock, mineBlocks, regtest } from '../support/chain.ts';

const ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;
const toNumber = (bytes) => BigInt(`0x${toHex(bytes)}`);

/** BIP32's private derivation, where the node uses the public one. */
function childOf({ secret, chainCode }, index) {
  const data = concat(publicKeyOf(secret), fromHex(index.toString(16).padStart(8, '0')));
  const mac = createHmac('sha512', chainCode).update(data).digest();
  const sum = (toNumber(mac.subarray(0, 32)) + toNumber(secret)) % ORDER;
  return { secret: fromHex(sum.toString(16).padStart(64, '0')), chainCode: mac.subarray(32) };
}

const ROOT = { secret: new Uint8Array(32).fill(7), chainCode: new Uint8Array(32).fill(8) };
const BRANCHES = [0, 1].map((branch) => childOf(ROOT, branch));
export const TPUB = createBase58check(sha256).encode(
  concat(fromHex('043587cf'), new Uint8Array(9), ROOT.chainCode, publicKeyOf(ROOT.secret)),
);
export const DESCRIPTOR = `wpkh(${TPUB}/<0;1>/*)`;

const keys = new Map();
const byScript = new Map();

export function keyAt(branch, index) {
  const path = `${branch}/${index}`;
  if (!keys.has(path)) {
    const { secret } = childOf(BRANCHES[branch], index);
    const signer = p2wpkh(secret);
    const { script } = signer;
    const hash = new Uint8Array(createHash('sha256').update(script).digest());
    keys.set(path, { secret, signer, script, hash, address: encodeAddress(script, regtest) });
    byScript.set(toHex(script), keys.get(path));
  }
  return keys.get(path);
}

/** Spends coins, each `{ tx, index }`, to the scripts of `payees` in equal parts. A missing payee is anyone. */
export function pay(coins, payees, fee = 0) {
  const inputs = coins.map(({ tx, index }) => {
    const { value, script } = tx.outputs[index];
    return { outpoint: makeOutpoint(tx.txid, index), value, signer: byScript.get(toHex(script))?.signer };
  });
  const share = Math.floor((inputs.reduce((sum, { value }) => sum + value, 0) - fee) / payees.length);
  const outputs = payees.map((payee) => ({ value: share, script: payee?.script ?? ANYONE }));
  return inputs[0].signer ? signTransaction({ inputs, outputs }) : Transaction.from({ inputs, outputs });
}

export const coinbaseOf = (block) => ({ tx: block.transactions[0], index: 0 });
export const append = (blocks, transactions = [], options = {}) => [
  ...blocks,
  mineBlock(blocks.at(-1), transactions, options),
];
export const pad = (blocks, count, options = {}) => [...blocks, ...mineBlocks(blocks.at(-1), count, options)];
export const MATURE = mineBlocks(GENESIS, 100);
/** Pays from the coinbase that has just matured. */
export const fund = (blocks, payees, fee = 0) => pay([coinbaseOf(blocks.at(-100))], payees, fee);

/** The books of the wallet, or of one of its keys: as `booksOf` gives them, with its `unspent` coins. */
export function booksAfter(blocks, only = undefined) {
  const isOwn = ({ script }) => (only ? toHex(script) === toHex(only.script) : byScript.has(toHex(script)));
  const unspent = new Map();
  const history = [];
  for (const block of blocks) {
    for (const tx of block.transactions) {
      const amounts = [];
      for (const { outpoint } of tx.inputs) {
        const coin = unspent.get(toHex(outpoint));
        if (unspent.delete(toHex(outpoint))) amounts.push(-coin.value);
      }
      tx.outputs.forEach((output, index) => {
        if (!isOwn(output)) return;
        unspent.set(toHex(makeOutpoint(tx.txid, index)), { tx, index, value: output.value, block });
        amounts.push(output.value);
      });
      if (amounts.length > 0) {
        history.unshift([displayHash(tx.txid), displayHash(block.hash), amounts.reduce((a, b) => a + b)]);
      }
    }
  }
  const satoshis = [...unspent.values()].reduce((sum, { value }) => sum + value, 0);
  return Object.defineProperty({ satoshis, coins: unspent.size, history }, 'unspent', { value: [...unspent.values()] });
}

/** The gap with which `laddered` can only just be climbed, and the number of addresses that it reaches. */
export const GAP = 4;
const REACH = 32;

/** 108 blocks that pay every fourth address of both branches, the last ones first. */
export function laddered() {
  let blocks = MATURE;
  for (let index = REACH - 1; index > 0; index -= GAP) {
    blocks = append(blocks, [fund(blocks, [keyAt(0, index), keyAt(1, index)])]);
  }
  return blocks;
}

/** `count` more blocks, in which the wallet is paid, pays others and moves coins among its addresses. */
export function wander(base, count, random, tag = 0) {
  const anyKey = () => keyAt(random(2), random(REACH));
  let blocks = base;
  while (blocks.length < base.length + count) {
    const { unspent } = booksAfter(blocks);
    const transactions = [];
    if (random(3) === 0) {
      transactions.push(fund(blocks, [anyKey(), random(2) ? anyKey() : undefined]));
      unspent.push({ tx: transactions[0], index: 0 });
    }
    if (random(3) === 0 && unspent.length > 2) {
      const coins = Array.from({ length: 1 + random(2) }, () => unspent.splice(-1 - random(unspent.length), 1)[0]);
      transactions.push(pay(coins, random(3) ? [undefined, anyKey()] : [undefined]));
    }
    blocks = append(blocks, transactions, { tag });
  }
  return blocks;
}
