import { describe, expect, it } from 'vitest';
import { chainOf, idOf, openWorld, pay, removalsOf } from './world.ts';

const HOUR = 3_600_000;

describe('the size limit', () => {
  /** Room for three of `large`, which are 10,000 virtual bytes each. */
  const openSmallWorld = () => openWorld({ maxBytes: 35_000 });
  const large = (from, fee) => pay(from, fee, { pad: 9893 });

  it('evicts the cheapest chunk, and then asks for more than that paid', async () => {
    const world = await openSmallWorld();
    const [cheapParent, middling, dear] = [10_000, 30_000, 50_000].map((fee) => large(world.coin(), fee));
    await world.add(cheapParent, pay(cheapParent, 90_000), middling, dear);
    const removals = removalsOf(world);
    await world.add(large(world.coin(), 40_000));
    expect(removals).toEqual({ [idOf(middling)]: 'sizelimit' });
    expect(world.mempool.minFeeRate).toBe(3100);
    expect(await world.offer(middling)).toBe('mempool min fee not met');
  });

  it('says nothing to listeners about a transaction that is evicted as it comes', async () => {
    const world = await openSmallWorld();
    await world.add(...[1, 2, 3].map(() => large(world.coin(), 50_000)));
    const { sequence } = world.mempool;
    expect(await world.offer(large(world.coin(), 20_000))).toBe('mempool full');
    expect(world.mempool.sequence).toBe(sequence);
  });

  it('holds the minimum fee until a block, and then halves it every 12 hours', async () => {
    const world = await openSmallWorld();
    await world.add(...[79_000, 90_000, 90_000, 90_000].map((fee) => large(world.coin(), fee)));
    world.clock.timeMs += 12 * HOUR;
    expect(world.mempool.minFeeRate).toBe(8000);
    await world.mine();
    world.clock.timeMs += 12 * HOUR;
    expect(world.mempool.minFeeRate).toBe(4000);
    world.clock.timeMs += 96 * HOUR;
    expect(world.mempool.minFeeRate).toBe(100);
  });

  it('expires an entry after two weeks, with its younger child', async () => {
    const world = await openWorld();
    const [parent, child] = chainOf(world.coin(), 2);
    const bystander = pay(world.coin(), 1000);
    await world.add(parent);
    world.clock.timeMs += 336 * HOUR;
    await world.add(child);
    const removals = removalsOf(world);
    world.clock.timeMs += 1000;
    await world.add(bystander);
    expect(removals).toEqual({ [idOf(parent)]: 'expiry', [idOf(child)]: 'expiry' });
  });
});
