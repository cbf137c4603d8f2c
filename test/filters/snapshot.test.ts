import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { buildFilter, nextFilterHeader } from '../../core/filters/basic-filter.ts';
import { hash256 } from '../../core/crypto/hashes.ts';
import { dumpSnapshot } from '../../core/store/snapshot/dump.ts';
import { compareBytes, concat, toHex } from '../../core/wire/bytes.ts';
import { displayHash, makeOutpoint } from '../../core/wire/ids.ts';
import { load, snapshotOf } from '../chain/snapshot-files.ts';
import { ANYONE, feed, GENESIS, mineBlock, mineBlocks, regtest, spend } from '../support/chain.ts';
import { ManualClock } from '../support/clocks.ts';
import { openTestNode } from '../support/node.ts';

vi.setConfig({ testTimeout: 120_000 });
const BUDGET_MB = 0.2;
const history = mineBlocks(GENESIS, 110);
/** Each spends the coinbase of 101 blocks before it. The first hundred are large. */
const blocks = [...history];
while (blocks.length < 520) {
  const ballast = { value: 0, script: new Uint8Array(blocks.length < 210 ? 5000 : 1).fill(0x6a) };
  const outputs = [{ value: 1, script: Uint8Array.of(2, blocks.length, blocks.length >> 8) }, ballast];
  blocks.push(mineBlock(blocks.at(-1), [spend(blocks.at(-101).transactions[0], 0, { outputs })]));
}
const recent = blocks.slice(history.length);

function expectedFilters(some) {
  let header = new Uint8Array(32);
  return [GENESIS, ...some].map((block) => {
    const filter = buildFilter(block, block.transactions.length > 1 ? [{ script: ANYONE }] : []);
    return { filter: toHex(filter), header: displayHash((header = nextFilterHeader(header, hash256(filter)))) };
  });
}
const filtersOf = (node, some) =>
  Promise.all([GENESIS, ...some].map(({ hash }) => node.rpc.call('getblockfilter', [displayHash(hash)])));

async function open(platform = { clock: new ManualClock() }) {
  const node = await openTestNode({ blockFilters: true, pruneMb: BUDGET_MB }, platform);
  onTestFinished(() => node.close());
  return node;
}
async function settle({ platform }) {
  for (let turns = 0; turns < 600; turns++) await platform.clock.advance(50);
}

describe('block filters under a snapshot', () => {
  it('let pruning keep to its budget, and end up complete, also across a restart', async () => {
    let node = await open();
    node.chain.acceptHeaders(blocks.map(({ header }) => header));
    await load(node.chain, await snapshotOf(history));
    await feed(node.chain, [...recent.slice(0, -5), ...history.slice(0, 40)]);
    await settle(node);
    expect(node.chain.chainstates).toHaveLength(2);
    expect(node.chain.blockBytes).toBeLessThanOrEqual(BUDGET_MB * 1e6);
    await node.close();

    node = await open(node.platform);
    await feed(node.chain, [...recent.slice(-5), ...history.slice(40)]);
    await settle(node);
    expect(await filtersOf(node, blocks)).toEqual(expectedFilters(blocks));
    expect((await node.platform.records.keys('filters')).filter((key) => /early/.test(key))).toEqual([]);
    expect([node.peers.introduction.services & 64, node.chain.blockBytes <= BUDGET_MB * 1e6]).toEqual([64, true]);
  });

  it('keep nothing that came from a false snapshot', async () => {
    const coins = history.map(({ transactions: [{ txid }], height }) => ({ txid, height }));
    const forged = { script: Uint8Array.of(0x52), value: 50e8, isCoinbase: true };
    const forEach = async (visit) => {
      for (const { txid, height } of coins.sort((a, b) => compareBytes(a.txid, b.txid)))
        visit(makeOutpoint(txid, 0), { ...forged, height });
    };
    const [parts, { hash: block }] = [[], history.at(-1)];
    const dump = await dumpSnapshot({ forEach }, { network: regtest, block, write: (part) => void parts.push(part) });
    const trust = { height: history.length, blockHash: displayHash(block), utxoHash: displayHash(dump.utxoHash) };
    const some = blocks.slice(0, 115);
    const node = await open();
    node.chain.acceptHeaders(some.map(({ header }) => header));
    await load(node.chain, { bytes: concat(...parts), trust });
    await feed(node.chain, [...some.slice(history.length), ...history]);
    await settle(node);
    expect([node.chain.height, node.chain.problem.kind]).toEqual([115, 'snapshot-mismatch']);
    await node.rebuild();
    await settle(node);
    expect(await filtersOf(node, some)).toEqual(expectedFilters(some));
  });
});
