// Seeded trees of regtest blocks whose branches spend and create the same coins in different ways.
import { keyOf } from '../../core/wire/bytes.ts';
import { makeOutpoint } from '../../core/wire/ids.ts';
import { ANYONE, mineBlock, spend } from './chain.ts';

/**
 * A block on `parent` with fewer than `spends` spends. `coins` on the result lists its unspent outputs, kept by plain bookkeeping.
 * Spending a coin always gives the same transaction, so branches share transactions at different heights.
 */
function growBlock(parent, random, tag = 0, spends = 5) {
  const height = parent.height + 1;
  const coins = [...(parent.coins ?? [])];
  const transactions = [];
  for (let left = random(spends); left > 0; left--) {
    // One of the oldest, or one of the newest.
    const coin = coins.at(random(2) ? random(3) : -1 - random(3));
    if (!coin || (coin.tx.isCoinbase && height - coin.height < 100)) continue;
    const half = { value: Math.floor(coin.tx.outputs[coin.index].value / 2), script: ANYONE };
    const tx = spend(coin.tx, coin.index, { outputs: [half, half] });
    coins.splice(coins.indexOf(coin), 1);
    coins.push({ tx, index: 0, height }, { tx, index: 1, height });
    transactions.push(tx);
  }
  const block = mineBlock(parent, transactions, { tag });
  return Object.assign(block, { coins: [...coins, { tx: block.transactions[0], index: 0, height }] });
}

export function growBranch(parent, length, random, tag = 0, spends = 5) {
  const blocks = [];
  while (blocks.length < length) blocks.push(growBlock(blocks.at(-1) ?? parent, random, tag, spends));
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
