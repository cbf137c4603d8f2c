// A chain on memory stores, and regtest blocks to put on it.
import { buffersOf, runBlockJob } from '../../core/chain/block-jobs.ts';
import { Chain } from '../../core/chain/chain.ts';
import { subsidyAt } from '../../core/consensus/money.ts';
import { NETWORKS } from '../../core/consensus/networks.ts';
import { hasProofOfWork } from '../../core/consensus/proof-of-work.ts';
import { RecentLog } from '../../core/log.ts';
import { commitmentFor } from '../../core/mining/assemble.ts';
import { ScriptBuilder } from '../../core/script/builder.ts';
import { inlineScriptPool } from '../../core/script/pool.ts';
import { MemoryFiles, MemoryRecords } from '../../core/store/memory.ts';
import { UtxoHasher } from '../../core/store/snapshot/utxo-hash.ts';
import { Block } from '../../core/wire/block.ts';
import { concat } from '../../core/wire/bytes.ts';
import { BlockHeader } from '../../core/wire/header.ts';
import { displayHash, makeOutpoint, NULL_OUTPOINT } from '../../core/wire/ids.ts';
import { merkleRoot } from '../../core/wire/merkle.ts';
import { Transaction } from '../../core/wire/transaction.ts';
import { ManualClock } from './clocks.ts';

export const { regtest } = NETWORKS;
export const ANYONE = Uint8Array.of(0x51);

/** As a pool of workers would: only plain data goes in and comes out, and what a worker moves is gone from it. */
export const copyingBlockPool = {
  minBytes: 0,
  async run(job) {
    const result = await runBlockJob(structuredClone(job));
    return structuredClone(result, { transfer: buffersOf(result).map(({ buffer }) => buffer) });
  },
};

/** Any field of `ChainConfig` can be given. To restart a chain, pass its `config` again. */
export async function openTestChain(config = {}) {
  const clock = config.clock ?? new ManualClock();
  const stores = { records: new MemoryRecords(), files: new MemoryFiles() };
  const defaults = { network: regtest, scripts: inlineScriptPool, clock, log: new RecentLog(clock), cacheBytes: 16e6 };
  const chain = await Chain.open({ ...defaults, ...stores, ...config });
  await chain.idle();
  return chain;
}

/** The header with a nonce that proves its work. */
export function solve(fields, network = regtest) {
  for (let nonce = 0; ; nonce++) {
    const header = BlockHeader.from({ ...fields, nonce });
    if (hasProofOfWork(header, network)) return header;
  }
}

export const GENESIS = Object.assign(new Block(regtest.genesisBlock), { height: 0 });

/**
 * A valid block on `parent`, which is `GENESIS` or another result of this; it has a `height`. Its coinbase pays the
 * subsidy, or `reward`, to `payout`. A different `tag` gives a sibling. `coinbase` and `header` override fields.
 */
export function mineBlock(parent, transactions = [], options = {}) {
  const height = parent.height + 1;
  const { tag = 0, payout = ANYONE, reward = subsidyAt(height, regtest), time = parent.header.time + 1 } = options;
  const commits = transactions.some((tx) => tx.hasWitness);
  const scriptSig = new ScriptBuilder().number(height).number(tag).build();
  const coinbase = Transaction.from({
    inputs: [{ outpoint: NULL_OUTPOINT, scriptSig, witness: commits ? [new Uint8Array(32)] : [] }],
    outputs: [
      { value: reward, script: payout },
      ...(commits ? [{ value: 0, script: commitmentFor(transactions) }] : []),
    ],
    ...options.coinbase,
  });
  const all = [coinbase, ...transactions];
  const { root } = merkleRoot(concat(...all.map((tx) => tx.txid)));
  const fields = { version: 0x20000000, previous: parent.hash, merkleRoot: root, time, bits: parent.header.bits };
  return Object.assign(Block.from(solve({ ...fields, ...options.header }), all), { height });
}

/** `count` empty blocks on `parent`. A `time` applies to the first. */
export function mineBlocks(parent, count, { time = undefined, ...options } = {}) {
  const blocks = [];
  while (blocks.length < count)
    blocks.push(mineBlock(blocks.at(-1) ?? parent, [], blocks.length ? options : { time, ...options }));
  return blocks;
}

/** Spends an anyone-can-spend output of `tx` into one more. `fields` and `input` override the defaults. */
export function spend(tx, index = 0, fields = {}, input = {}) {
  const outputs = [{ value: tx.outputs[index].value, script: ANYONE }];
  return Transaction.from({ inputs: [{ outpoint: makeOutpoint(tx.txid, index), ...input }], outputs, ...fields });
}

/** Hands in the blocks, which must all be accepted, and waits for the chain. */
export async function feed(chain, blocks) {
  for (const block of blocks) {
    const outcome = chain.acceptBlock(block instanceof Block ? block : new Block(block));
    if (outcome.status === 'rejected') throw new Error(`a block was rejected: ${outcome.rejection.code}`);
  }
  await chain.idle();
}

/** A block as the network hands it in: decoded by the chain's pool, if that can be done. */
export const viaPool = async (chain, bytes) => (await chain.decodeBlock(bytes)) ?? new Block(bytes);

export const tipHash = (chain) => displayHash(chain.headers.hash(chain.tip));

export const utxoHash = (chain) =>
  chain.withCoinSet(async (coins) => {
    const hasher = new UtxoHasher();
    await coins.forEach((outpoint, coin) => hasher.add(outpoint, coin));
    return displayHash(hasher.digest());
  });
