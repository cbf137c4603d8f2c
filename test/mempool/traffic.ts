// Seeded, tangled traffic: chains, double spends, TRUC, dust, lock times and packages.
import { makeOutpoint } from '../../core/wire/ids.ts';
import { seededRandom } from '../support/seeded-random.ts';
import { ANCHOR, coinOf, hexOf, idOf, pay } from './world.ts';

const FEES = [0, 0, 15, 200, 200, 500, 1000, 1000, 2000, 5000, 20_000];

/** It draws on `rootCount` confirmed coins of `world`: the fewer, the more double spends. */
export function traffic(world, seed, rootCount) {
  const random = seededRandom(seed);
  const roots = Array.from({ length: rootCount }, world.coin);
  const mined = new Set();
  world.chain.events.on('connected', ({ block }) => block.transactions.forEach((tx) => mined.add(idOf(tx))));
  const isLive = (tx) => world.mempool.get(tx.txid) || mined.has(idOf(tx));
  const below = (bound) => Math.floor(random() * bound);
  const pick = (items) => items[below(items.length)];
  const chance = (share) => random() < share;
  let made = [];

  const outputOf = (tx, index) => ({
    ...coinOf(tx, index),
    version: tx.version,
    witness: tx.outputs[index].script.length === ANCHOR.length ? [] : undefined,
  });
  const spendable = (tx) => [...tx.outputs.keys()].filter((index) => tx.outputs[index].script[0] !== 0x6a);
  /** One output, and usually the anchor with it. */
  const takeFrom = (tx) => {
    const outputs = spendable(tx).map((index) => outputOf(tx, index));
    const anchors = chance(0.85) ? outputs.filter(({ witness }) => witness) : [];
    return [pick(outputs.filter(({ witness }) => !witness)), ...anchors];
  };

  function someCoins() {
    made = made.filter((tx, age) => age > made.length - 3 || isLive(tx)).slice(-80);
    return made.length > 0 && chance(0.7) ? takeFrom(pick(chance(0.5) ? made.slice(-6) : made)) : [pick(roots)];
  }

  function transaction({
    from = someCoins(),
    fee = pick(FEES) * (chance(0.5) ? 1 : 1 + below(20)),
    dust = false,
  } = {}) {
    while (chance(0.25)) from.push(...someCoins());
    const coins = [...new Map(from.map((coin) => [coin.outpoint.join(), coin])).values()];
    const inherited = coins[0].version ?? (chance(0.25) ? 3 : 2);
    const tx = pay(coins, Math.min(fee, Math.floor(coins[0].value / 2)), {
      version: chance(0.93) ? inherited : pick([2, 3]),
      outputs: coins[0].value > 1e6 ? 1 + below(4) : 1,
      pad: chance(0.8) ? 0 : pick([1 + below(300), 1 + below(1500), 1 + below(40_000)]),
      sequence: chance(0.05) ? below(3) : undefined,
      extra: dust ? [{ value: 0, script: ANCHOR }] : [],
    });
    made.push(tx);
    return tx;
  }

  function childWithParents() {
    const parents = Array.from({ length: chance(0.75) ? 1 : 2 + below(2) }, () => {
      const dust = chance(0.2);
      const from = chance(0.6) ? [pick(roots)] : undefined;
      return made.length > 0 && chance(0.1) ? pick(made) : transaction({ from, fee: dust ? 0 : pick(FEES), dust });
    });
    return [...parents, transaction({ from: parents.flatMap(takeFrom) })];
  }

  /** A transaction that was never offered, and that spends a root which is still a coin. */
  function doubleSpend(coins) {
    const root = pick(roots);
    return coins.get(root.outpoint) ? [pay(root, 1 + below(100))] : [];
  }

  return { below, pick, chance, transaction, childWithParents, doubleSpend, recent: () => pick(made) ?? transaction() };
}

/** The first `count` of `candidates` that can be in one block after `first`, which spends confirmed coins. */
export function minable(first, candidates, count) {
  const spent = new Set(first.flatMap(({ inputs }) => inputs.map(({ outpoint }) => outpoint.join())));
  const block = [...first];
  for (const tx of candidates.slice(0, count)) {
    const clashes = tx.inputs.some(({ outpoint }) => spent.has(outpoint.join()));
    if (clashes) tx.outputs.forEach((_, index) => spent.add(makeOutpoint(tx.txid, index).join()));
    else block.push(tx);
  }
  return block;
}

/**
 * Makes one random move in `world`. `send(method, params)` takes those that are RPC calls; blocks go through `world`.
 */
export async function randomStep(world, source, send) {
  const { below, chance } = source;
  const { chain, mempool } = world;
  const move = below(100);
  if (move < 58) return send('sendrawtransaction', [hexOf(chance(0.04) ? source.recent() : source.transaction()), 0]);
  if (move < 80) return send('submitpackage', [source.childWithParents().map(hexOf), chance(0.1) ? 0.001 : 0]);
  if (move < 88) {
    const txs = chance(0.5) ? source.childWithParents() : [source.transaction(), source.transaction()];
    return send('testmempoolaccept', [txs.slice(0, chance(0.3) ? 1 : 9).map(hexOf), chance(0.2) ? 0.001 : 0]);
  }
  if (move < 94) return send('prioritisetransaction', [idOf(source.recent()), 0, below(20_000) - 5000]);
  const ownBlocks = world.blocks.length - world.firstHeight;
  if (move < 98 || ownBlocks === 0) {
    const best = mempool.chunks().flatMap(({ entries }) => entries.map((entry) => entry.decode()));
    return world.mine(...minable(await chain.withCoins(source.doubleSpend), best, below(best.length + 1)));
  }
  const depth = 1 + below(Math.min(ownBlocks, 3));
  if (move === 99) return world.invalidate(depth);
  const undone = world.blocks.at(-depth).transactions.slice(1);
  return world.fork(depth, undone.slice(0, below(undone.length + 1)), ...Array.from({ length: depth }, () => []));
}
