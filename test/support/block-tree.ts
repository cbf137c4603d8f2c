// Seeded trees of regtest blocks whose branches spend and create the same coins in different ways.
import { keyOf } from '../../core/wire/bytes.ts';
import { makeOutpoint } from '../../core/wire/ids.ts';
import { ANYONE, mineBlock, spend } from './chain.ts';

/** `random(n)` gives a whole number below n. */
export function seeded(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return Math.floor(((state >>> 0) / 2 ** 32) * below);
  };
}

/**
 * A block on `parent` with a few spends. `coins` on the result lists its unspent outputs, kept by plain bookkeeping.
 * Spending a coin always gives the same transaction, so branches share transactions at different heights.
 */
export function growBlock(parent, random, tag = 0) {
  const height = parent.height + 1;
  const coins = [...(parent.coins ?? [])];
  const transactions = [];
  for (let left = random(5); left > 0; left--) {
    const ripe = coins.filter((coin) => !coin.tx.isCoinbase || height - coin.height >= 100);
    const coin = ripe.at(random(2) ? random(Math.min(ripe.length, 3)) : -1 - random(Math.min(ripe.length, 3)));
    if (!coin) break;
    const half = { value: Math.floor(coin.tx.outputs[coin.index].value / 2), script: ANYONE };
    const tx = spend(coin.tx, coin.index, { outputs: [half, half] });
    coins.splice(coins.indexOf(coin), 1);
    coins.push({ tx, index: 0, height }, { tx, index: 1, height });
    transactions.push(tx);
  }
  const block = mineBlock(parent, transactions, { tag });
  return Object.assign(block, { parent, coins: [...coins, { tx: block.transactions[0], index: 0, height }] });
}

export function growBranch(parent, length, random, tag = 0) {
  const blocks = [];
  while (blocks.length < length) blocks.push(growBlock(blocks.at(-1) ?? parent, random, tag));
  return blocks;
}

const describeCoin = (outpoint, { value, height }) => `${keyOf(outpoint)} ${value} ${height}`;

export const expectedCoins = (block) =>
  block.coins
    .map(({ tx, index, height }) =>
      describeCoin(makeOutpoint(tx.txid, index), { value: tx.outputs[index].value, height }),
    )
    .sort();

export const coinsOf = (chain) =>
  chain.withCoinSet(async (coins) => {
    const found = [];
    await coins.forEach((outpoint, coin) => void found.push(describeCoin(outpoint, coin)));
    return found.sort();
  });
