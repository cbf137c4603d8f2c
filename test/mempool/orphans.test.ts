import { beforeAll, describe, expect, it } from 'vitest';
import { MAX_ORPHAN_BYTES, MAX_ORPHANS, ORPHAN_LIFETIME_MS, Orphanage } from '../../core/mempool/orphans.ts';
import { mineBlock } from '../support/chain.ts';
import { ManualClock } from '../support/clocks.ts';
import { chainOf, coinOf, idOf, idsOf, openWorld, pay } from './world.ts';

let world;
beforeAll(async () => (world = await openWorld()));

async function resolveAll(orphanage, parent) {
  const settled = [];
  for await (const { orphan, verdict } of orphanage.resolve(parent, (tx) => world.mempool.submit(tx))) {
    settled.push([idOf(orphan.tx), verdict.code ?? verdict.status, ...orphan.peers]);
  }
  return settled;
}

describe('the orphanage', () => {
  it('resolves a whole chain when its first parent arrives, and names who sent a bad orphan', async () => {
    const orphanage = new Orphanage(world.clock);
    const [parent, child, grandchild] = chainOf(world.coin(), 3);
    const thief = pay(grandchild, -1);
    orphanage.add(thief, 'mallory');
    orphanage.add(grandchild, 'alice');
    orphanage.add(child, 'alice');
    await world.add(parent);
    expect(await resolveAll(orphanage, parent)).toEqual([
      [idOf(child), 'accepted', 'alice'],
      [idOf(grandchild), 'accepted', 'alice'],
      [idOf(thief), 'bad-txns-in-belowout', 'mallory'],
    ]);
    expect([orphanage.size, orphanage.bytes]).toEqual([0, 0]);
  });

  it('keeps an orphan until its last parent arrives', async () => {
    const orphanage = new Orphanage(world.clock);
    const parents = [pay(world.coin(), 1000), pay(world.coin(), 1000)];
    const child = pay(parents, 1000);
    orphanage.add(child, 'alice');
    await world.add(parents[0]);
    expect(await resolveAll(orphanage, parents[0])).toEqual([]);
    await world.add(parents[1]);
    expect(await resolveAll(orphanage, parents[1])).toEqual([[idOf(child), 'accepted', 'alice']]);
  });

  it('keeps two witnesses of one transaction apart', () => {
    const orphanage = new Orphanage(world.clock);
    const parent = pay(world.coin(), 1000);
    orphanage.add(pay({ ...coinOf(parent), witness: [Uint8Array.of(0)] }, 1000), 'mallory');
    orphanage.add(pay(parent, 1000), 'alice');
    expect(orphanage.childrenOf(parent).map(({ peers }) => [...peers])).toEqual([['mallory'], ['alice']]);
  });

  it('drops an orphan with the last peer that announced it', () => {
    const orphanage = new Orphanage(world.clock);
    const [parent, child] = chainOf(world.coin(), 2);
    orphanage.add(child, 'alice');
    orphanage.add(child, 'bob');
    orphanage.forgetPeer('alice');
    expect(orphanage.size).toBe(1);
    orphanage.forgetPeer('bob');
    expect([orphanage.size, orphanage.childrenOf(parent)]).toEqual([0, []]);
  });

  it.each([
    ['count', MAX_ORPHANS + 100, 0],
    ['size', 120, 90_000],
  ])('stays within its %s, at the cost of the peer that floods it', (_, count, pad) => {
    const orphanage = new Orphanage(world.clock);
    const honest = pay(world.coin(), 1000);
    orphanage.add(honest, 'alice');
    const coin = world.coin();
    for (let fee = 0; fee < count; fee++) orphanage.add(pay(coin, fee, { pad }), 'mallory');
    expect(orphanage.size).toBeLessThan(count);
    expect(orphanage.size).toBeLessThanOrEqual(MAX_ORPHANS);
    expect(orphanage.bytes).toBeLessThanOrEqual(MAX_ORPHAN_BYTES);
    expect(orphanage.get(honest.wtxid)).toBeDefined();
  });

  it('refuses what is too large to be standard', () => {
    expect(new Orphanage(world.clock).add(pay(world.coin(), 0, { pad: 100_000 }), 'mallory')).toBe(false);
  });

  it('expires an orphan, however often it is announced', () => {
    const clock = new ManualClock();
    const orphanage = new Orphanage(clock);
    const tx = pay(world.coin(), 1000);
    orphanage.add(tx, 'alice');
    clock.timeMs += ORPHAN_LIFETIME_MS - 1;
    expect(orphanage.add(tx, 'bob')).toBe(true);
    clock.timeMs += 1;
    expect(orphanage.get(tx.wtxid)).toBeUndefined();
  });

  it('drops what a block holds or conflicts with', () => {
    const orphanage = new Orphanage(world.clock);
    const parent = pay(world.coin(), 1000, { outputs: 3 });
    const children = [0, 1, 2].map((index) => pay(coinOf(parent, index), 1000));
    for (const child of children) orphanage.add(child, 'alice');
    orphanage.blockConnected(mineBlock(world.blocks.at(-1), [parent, children[0], pay(coinOf(parent, 1), 5)]));
    expect(idsOf(orphanage.childrenOf(parent).map(({ tx }) => tx))).toEqual([idOf(children[2])]);
  });
});
