// How fast the mempool accepts transactions, and how much memory it really takes. It runs in a worker or under Node.
import { sha256 } from '../../core/crypto/hashes.ts';
import { RecentLog } from '../../core/log.ts';
import { Mempool } from '../../core/mempool/mempool.ts';
import { DEFAULT_OPTIONS } from '../../core/options.ts';
import { Op } from '../../core/script/opcodes.ts';
import { p2tr, p2wpkh, signTransaction } from '../../core/script/sign.ts';
import { witnessOutputScript } from '../../core/script/templates.ts';
import { makeOutpoint } from '../../core/wire/ids.ts';
import { Transaction } from '../../core/wire/transaction.ts';
import { feed, GENESIS, mineBlock, mineBlocks, openTestChain, spend } from '../support/chain.ts';
import { seededRandom } from '../support/seeded-random.ts';

const COIN_VALUE = 200_000;
const COINS_PER_BLOCK = 20_000;
const KEYS = [1, 2, 3, 4].map((n) => sha256(Uint8Array.of(n)));
/** Three in four inputs are P2WPKH, and the rest taproot. */
const SIGNERS = [...KEYS.slice(1).map((key) => p2wpkh(key)), p2tr(KEYS[0])];

// Signing is far slower than checking. So the pool is filled with unsigned spends whose witnesses are as large as a
// P2WPKH one, and signed spends are timed on top of those.
const FILLER_SCRIPT = Uint8Array.of(Op['2DROP'], Op.TRUE);
const FILLER_WITNESS = [new Uint8Array(70), new Uint8Array(32), FILLER_SCRIPT];
const FILLER = { script: witnessOutputScript(0, sha256(FILLER_SCRIPT)) };

const clock = {
  now: () => Date.now(),
  breathe: () => new Promise((done) => setTimeout(done)),
  after(delayMs, action) {
    const timer = setTimeout(action, delayMs);
    return () => clearTimeout(timer);
  },
};

/** Records are made and copied as for IndexedDB, which keeps them outside the heap. */
const records = {
  get: async () => undefined,
  keys: async () => [],
  write: async (changes) => void structuredClone(changes),
};

/** Mines `count` coins for `signers` in turn, and returns a function that hands them out. */
async function mineCoins(chain, blocks, count, signers) {
  const txids = [];
  const signerOf = (index) => signers[index % signers.length];
  for (let made = 0; made < count; made += COINS_PER_BLOCK) {
    const length = Math.min(COINS_PER_BLOCK, count - made);
    const outputs = Array.from({ length }, (_, i) => ({ value: COIN_VALUE, script: signerOf(i).script }));
    const tx = spend(blocks.at(-101).transactions[0], 0, { outputs });
    blocks.push(mineBlock(blocks.at(-1), [tx]));
    await feed(chain, blocks.slice(-1));
    if (chain.height !== blocks.length) throw new Error(`The chain stopped: ${chain.config.log.lines.at(-1)?.message}`);
    txids.push(tx.txid);
  }
  let taken = 0;
  return () => {
    const [txid, index] = [txids[Math.floor(taken / COINS_PER_BLOCK)], taken++ % COINS_PER_BLOCK];
    return { outpoint: makeOutpoint(txid, index), value: COIN_VALUE, signer: signerOf(index) };
  };
}

async function openBench(maxBytes, fillerCoins, signedCoins) {
  const chain = await openTestChain({ clock, cacheBytes: 200e6 });
  const blocks = mineBlocks(GENESIS, 101, { time: Math.floor(clock.now() / 1000) - 1000 });
  await feed(chain, blocks);
  const fillerCoin = await mineCoins(chain, blocks, fillerCoins, [FILLER]);
  const signedCoin = await mineCoins(chain, blocks, signedCoins, SIGNERS);
  const mempool = await Mempool.open({ chain, records, clock, log: new RecentLog(clock), maxBytes });
  const random = seededRandom(1);

  /** Payments with change, at varied fees. One in four spends the change of the one before; some have two inputs. */
  function payments(takeCoin, build, secondInputShare) {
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

  /** From bytes, so that decoding and hashing count. Returns how many got in. */
  async function offer(count, next) {
    let accepted = 0;
    for (let i = 1; i <= count; i++) {
      const verdict = await mempool.submit(Transaction.decode(next()));
      if (verdict.status === 'accepted') accepted++;
      else if (mempool.size === 0) throw new Error(`An empty pool refused a payment: ${verdict.code}.`);
      if (i % 1000 === 0) await clock.breathe();
    }
    return accepted;
  }

  const close = () => mempool.close().then(() => chain.close());
  return {
    mempool,
    offer,
    close,
    filler: payments(fillerCoin, unsigned, 0.1),
    signed: payments(signedCoin, signTransaction, 0),
  };
}

/** The time per signed transaction at 10,000 and at 100,000 entries: the median of five batches at each. */
export async function measureAcceptance(scale) {
  const sizes = [10_000, 100_000].map((size) => Math.ceil(size * scale));
  const batch = Math.ceil(600 * scale);
  const bench = await openBench(Infinity, sizes[1], 11 * batch);
  async function timeBatch() {
    const txs = Array.from({ length: batch }, bench.signed).values();
    const start = performance.now();
    if ((await bench.offer(batch, () => txs.next().value)) < batch) throw new Error('A signed payment was refused.');
    return (performance.now() - start) / batch;
  }

  // The first batch warms the compiler.
  await timeBatch();
  const results = [];
  for (const entries of sizes) {
    await bench.offer(entries - bench.mempool.size, bench.filler);
    const times = [];
    while (times.length < 5) times.push(await timeBatch());
    results.push({ entries, msEach: times.sort((a, b) => a - b)[2] });
  }
  await bench.close();
  return results;
}

/** Offers about twice what the default limit holds. `liveBytes` collects garbage and tells what is left. */
export async function measureMemory(scale, liveBytes) {
  const maxBytes = DEFAULT_OPTIONS.maxMempoolMb * 1e6 * scale;
  const offered = Math.ceil(200_000 * scale);
  const bench = await openBench(maxBytes, offered, 0);
  const before = await liveBytes();
  await bench.offer(offered, bench.filler);
  const realBytes = (await liveBytes()) - before;
  const { size: entries, totals } = bench.mempool;
  await bench.close();
  if (totals.memoryBytes < 0.99 * maxBytes) throw new Error(`The pool did not fill: it holds ${entries} entries.`);
  return { maxBytes, entries, countedBytes: totals.memoryBytes, realBytes };
}
