// A regtest chain with a mempool on it, and standard transactions that need no signature.
import { sha256 } from '../../core/crypto/hashes.ts';
import { RecentLog } from '../../core/log.ts';
import { policyOf } from '../../core/mempool/policy.ts';
import { tuningOf } from '../../core/tuning.ts';
import { Mempool } from '../../core/mempool/mempool.ts';
import { mempoolMethods } from '../../core/rpc/methods/mempool.ts';
import { mempoolSubmitMethods } from '../../core/rpc/methods/mempool-submit.ts';
import { miningMethods } from '../../core/rpc/methods/mining.ts';
import { spenderMethods } from '../../core/rpc/methods/spenders.ts';
import { RpcServer } from '../../core/rpc/server.ts';
import { witnessOutputScript } from '../../core/script/templates.ts';
import { MemoryRecords } from '../../core/store/memory.ts';
import { toHex } from '../../core/wire/bytes.ts';
import { displayHash, makeOutpoint } from '../../core/wire/ids.ts';
import { Transaction } from '../../core/wire/transaction.ts';
import { ANYONE, feed, GENESIS, mineBlock, mineBlocks, openTestChain } from '../support/chain.ts';
import { ManualClock } from '../support/clocks.ts';

/** P2WSH of OP_TRUE. */
export const OPEN = witnessOutputScript(0, sha256(ANYONE));
export const ANCHOR = Uint8Array.of(0x51, 2, 0x4e, 0x73);

export const coinOf = (tx, index = 0) => ({ outpoint: makeOutpoint(tx.txid, index), value: tx.outputs[index].value });
export const idOf = ({ txid }) => displayHash(txid);
export const idsOf = (items) => [...items].map(idOf).sort();

/** An OP_RETURN output whose script has `size` bytes. */
const padding = (size) => ({ value: 0, script: new Uint8Array(size).fill(0x51).fill(0x6a, 0, 1) });

/**
 * Spends `from` (coins, or transactions for their first output) into `outputs` equal ones and the `extra` ones. With
 * one input, one output and no `pad`, it is 96 virtual bytes.
 */
export function pay(from, fee, { outputs = 1, extra = [], pad = 0, sequence = undefined, ...fields } = {}) {
  const coins = [from].flat().map((source) => (source instanceof Transaction ? coinOf(source) : source));
  const left = [...coins.map(({ value }) => value), ...extra.map(({ value }) => -value)].reduce((a, b) => a + b) - fee;
  const each = Math.floor(left / outputs);
  return Transaction.from({
    inputs: coins.map(({ outpoint, witness = [ANYONE] }) => ({ outpoint, witness, sequence })),
    outputs: [
      ...Array.from({ length: outputs }, (_, i) => ({
        value: i === 0 ? left - each * (outputs - 1) : each,
        script: OPEN,
      })),
      ...extra,
      ...(pad > 0 ? [padding(pad)] : []),
    ],
    ...fields,
  });
}

/** `count` transactions, each spending the one before. */
export function chainOf(from, count, fee = 1000) {
  const txs = [pay(from, fee)];
  while (txs.length < count) txs.push(pay(txs.at(-1), fee));
  return txs;
}

export async function openWorld({
  maxBytes = 100e6,
  coins = 300,
  set = {},
  clock = new ManualClock(),
  ...config
} = {}) {
  const chain = await openTestChain({ clock, ...config });
  const blocks = mineBlocks(GENESIS, 101, { payout: OPEN, time: Math.floor(clock.now() / 1000) - 1000 });
  const fanOut = pay(blocks[0].transactions[0], 0, { outputs: coins });
  blocks.push(mineBlock(blocks.at(-1), [fanOut], { payout: OPEN }));
  await feed(chain, blocks);

  const options = {
    chain,
    records: new MemoryRecords(),
    clock,
    log: new RecentLog(clock),
    maxBytes,
    scripts: chain.config.scripts,
    policy: policyOf(tuningOf(set)),
  };
  let nextCoin = 0;
  let forks = 0;
  const world = {
    ...options,
    /** The active chain, from height 1. */
    blocks,
    firstHeight: blocks.length,
    mempool: await Mempool.open(options),
    /** A confirmed coin that nothing has spent. */
    coin: () => coinOf(fanOut, nextCoin++),
    ids: () => idsOf(world.mempool.entries()),

    /** `accepted`, or the reject code. */
    async offer(tx) {
      const verdict = await world.mempool.submit(tx);
      return verdict.status === 'refused' ? verdict.code : verdict.status;
    },

    async add(...txs) {
      for (const tx of txs) {
        const outcome = await world.offer(tx);
        if (outcome !== 'accepted') throw new Error(`a transaction was refused: ${outcome}`);
      }
    },

    /** Replaces the last `depth` blocks by one for each list of transactions. */
    async fork(depth, ...contents) {
      blocks.length -= depth;
      const time = Math.floor(clock.now() / 1000) - 1000;
      for (const txs of contents) {
        const parent = blocks.at(-1);
        blocks.push(
          mineBlock(parent, txs, { payout: OPEN, tag: ++forks, time: Math.max(time, parent.header.time + 1) }),
        );
      }
      await feed(chain, blocks.slice(-contents.length));
    },

    mine: (...txs) => world.fork(0, txs),

    /** Afterwards, a branch that lost earlier may be the best again. */
    async invalidate(depth) {
      await chain.invalidate(chain.headers.find(blocks.at(-depth).hash));
      await chain.idle();
      blocks.length = world.firstHeight;
      for (let height = blocks.length + 1; height <= chain.height; height++) {
        blocks.push(Object.assign(await chain.readBlock(chain.atHeight(height)), { height }));
      }
    },

    /** A mempool on the same records, as after a killed tab: the old one has no chance to write. */
    async reopen() {
      const records = new MemoryRecords();
      const keys = await world.records.keys('mempool');
      for (const key of keys)
        await records.write([{ table: 'mempool', key, value: await world.records.get('mempool', key) }]);
      await world.mempool.close();
      world.records = records;
      world.mempool = await Mempool.open({ ...options, records });
      await world.mempool.loaded;
    },
  };
  await world.mempool.loaded;
  return world;
}

/** The mempool and mining methods of a world, as `(method, params) => result`. */
export function rpcOf(world) {
  const methods = [
    ...mempoolMethods(world),
    ...spenderMethods(world),
    ...mempoolSubmitMethods(world),
    ...miningMethods({ ...world, warnings: () => [] }),
  ];
  const server = new RpcServer(methods, world.clock);
  return (method, params = []) => server.call(method, params);
}

export const hexOf = ({ bytes }) => toHex(bytes);

/** Why each entry goes from now on, by its id. */
export function removalsOf({ mempool }) {
  const removals = {};
  mempool.events.on('removed', ({ entry, reason }) => (removals[idOf(entry)] = reason));
  return removals;
}
