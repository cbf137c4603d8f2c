// A funded node with a port for wallets, and what a wallet does with the answers.
import { createHash } from 'node:crypto';
import { pay } from '../mempool/world.ts';
import { coin, openFundedNode } from '../rpc/funded-node.ts';
import { scriptHashOf, WalletPort } from '../support/wallet-port.ts';
import { owner } from '../support/watching.ts';

export const [ALICE, BOB] = [0x30, 0x31].map(owner).map((who) => ({ ...who, hash: scriptHashOf(who.script) }));
export const STATUS = 'blockchain.scripthash.subscribe';
export const TIP = 'blockchain.headers.subscribe';

/** Pays from one of the funded node's coins. The payment is output 1. */
export const payTo = (who, value, coinIndex, fee = 1000) =>
  pay(coin(coinIndex), fee, { extra: [{ value, script: who.script }] });

export async function openServedNode(options = {}, platform = {}) {
  const port = new WalletPort();
  const funded = await openFundedNode({ electrum: '127.0.0.1:50001', ...options }, { wallets: port, ...platform });
  return { ...funded, port, wallet: port.connect() };
}

const sha256 = (data) => createHash('sha256').update(data).digest();
const reversed = (hex) => Buffer.from(hex, 'hex').reverse();

/** The root that a branch leads to. Hashes are in display order. */
export function rootFrom(leaf, index, branch) {
  const join = (hash, sibling, level) =>
    sha256(sha256(Buffer.concat((index >> level) & 1 ? [sibling, hash] : [hash, sibling])));
  return branch.map(reversed).reduce(join, reversed(leaf)).reverse().toString('hex');
}

export const rootInHeader = (hex) => reversed(hex.slice(72, 136)).toString('hex');
