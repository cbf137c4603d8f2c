import { describe, expect, it } from 'vitest';
import { assembleBlock } from '../../core/mining/assemble.ts';
import { buildTemplate } from '../../core/mining/template.ts';
import { RpcError } from '../../core/rpc/errors.ts';
import { outpointTxid } from '../../core/wire/ids.ts';
import { randomStep, traffic } from './traffic.ts';
import { idOf, idsOf, OPEN, openWorld, rpcOf } from './world.ts';

const total = (items, valueOf) => items.reduce((sum, item) => sum + valueOf(item), 0);

/** A client that knows only what Bitcoin Core's ZMQ `sequence` topic says: A, R, and the blocks that connect. */
function mirrorOf({ mempool, chain }, snapshot) {
  const mirror = { txids: new Set(snapshot.txids), next: snapshot.mempool_sequence, faults: [], reasons: new Set() };
  const take = (sequence) => {
    if (sequence < mirror.next) mirror.faults.push(`sequence ${sequence} came late`);
    mirror.next = sequence + 1;
  };
  mempool.events.on('added', ({ entry, sequence, origin }) => {
    take(sequence);
    mirror.reasons.add(`from ${origin}`);
    if (mirror.txids.has(idOf(entry))) mirror.faults.push(`${idOf(entry)} was added twice`);
    mirror.txids.add(idOf(entry));
  });
  mempool.events.on('removed', ({ entry, sequence, reason }) => {
    mirror.reasons.add(reason);
    if (reason === 'block') return;
    take(sequence);
    if (!mirror.txids.delete(idOf(entry))) mirror.faults.push(`${idOf(entry)} was removed, but never added`);
  });
  chain.events.on('connected', ({ block }) => block.transactions.forEach((tx) => mirror.txids.delete(idOf(tx))));
  return mirror;
}

/** Works everything out again from the transactions themselves. Returns what does not hold. */
function brokenInvariants(mempool, coins) {
  const broken = [];
  const check = (holds, what) => holds || broken.push(what);
  const entries = [...mempool.entries()];
  const family = new Map(entries.map((entry) => [entry, new Set([entry])]));
  for (const entry of entries) {
    const tx = entry.decode();
    const parents = new Set(tx.inputs.flatMap(({ outpoint }) => mempool.get(outpointTxid(outpoint)) ?? []));
    for (const { outpoint } of tx.inputs) {
      check(mempool.spenderOf(outpoint) === entry, 'each coin has one spender');
      check(mempool.get(outpointTxid(outpoint)) || coins.get(outpoint), 'each input exists');
    }
    check(mempool.getByWtxid(tx.wtxid) === entry, 'the wtxid index is whole');
    check(idsOf(parents).join() === idsOf(entry.parents).join(), 'parents are exact');
    const joined = new Set([entry, ...parents].flatMap((member) => [...family.get(member)]));
    for (const member of joined) family.set(member, joined);
  }
  for (const members of new Set(family.values())) {
    const [{ cluster }] = members;
    check(idsOf(cluster.entries).join() === idsOf(members).join(), 'a cluster is exactly a connected set');
    check(members.size <= 64 && total([...members], (entry) => entry.weight) <= 404_000, 'clusters are in bounds');
  }
  const placed = new Set();
  let lastRate = Infinity;
  for (const { entries: members, fee, weight } of mempool.chunks()) {
    check(fee === total(members, (entry) => entry.modifiedFee), 'chunk fees are current');
    check(fee / weight <= lastRate, 'chunk rates never rise');
    lastRate = fee / weight;
    for (const entry of members) {
      check(
        entry.parents.every((parent) => placed.has(parent)),
        'parents come first',
      );
      placed.add(entry);
    }
  }
  check(placed.size === mempool.size, 'each entry is in one chunk');
  check(mempool.totals.fee === total(entries, (entry) => entry.fee), 'fees add up');
  check(mempool.totals.virtualBytes === total(entries, (entry) => entry.virtualSize), 'sizes add up');
  check(mempool.totals.memoryBytes <= mempool.maxBytes, 'the size limit holds');
  return broken;
}

describe('a mirror kept from the sequence stream', () => {
  it('stays exact through replacements, evictions and reorganisations, and the invariants hold', async () => {
    const reasons = new Set();
    for (const seed of [1, 2, 3]) {
      const world = await openWorld({ maxBytes: seed * 30_000 });
      const { chain, mempool } = world;
      const rpc = rpcOf(world);
      const source = traffic(world, seed, 60);
      const send = (method, params) =>
        rpc(method, params).catch((error) => {
          if (!(error instanceof RpcError) || ![-8, -25, -26, -27].includes(error.code)) throw error;
        });
      for (let step = 0; step < 20; step++) await randomStep(world, source, send);

      const mirror = mirrorOf(world, await rpc('getrawmempool', [false, true]));
      for (let step = 0; step < 500; step++) {
        await randomStep(world, source, send);
        if (source.chance(0.03)) world.clock.timeMs += 5 * 86_400_000;
        const where = `seed ${seed}, step ${step}`;
        const { txids, mempool_sequence } = await rpc('getrawmempool', [false, true]);
        expect([...mirror.txids].sort(), where).toEqual(txids.sort());
        expect(mempool_sequence, where).toBeGreaterThanOrEqual(mirror.next);
        expect(
          [...mirror.faults, ...(await chain.withCoins((coins) => brokenInvariants(mempool, coins)))],
          where,
        ).toEqual([]);
        if (step % 10 === 0)
          expect(await chain.testBlock(assembleBlock(await buildTemplate(world), OPEN))).toBeUndefined();
      }
      for (const reason of mirror.reasons) reasons.add(reason);
    }
    expect([...reasons].sort().join(', ')).toBe(
      'block, conflict, expiry, from alone, from package, from reorg, reorg, replaced, sizelimit',
    );
  });
});
