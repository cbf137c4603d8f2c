import { beforeEach, describe, expect, it } from 'vitest';
import { ANCHOR, chainOf, coinOf, idsOf, openWorld, pay } from './world.ts';

let world;
beforeEach(async () => (world = await openWorld()));

const v3 = (from, fee, options = {}) => pay(from, fee, { version: 3, ...options });
const outcomes = ({ members }) => members.map((member) => member?.code ?? member?.status);

describe('replacement', () => {
  it('has to pay for what it replaces, descendants included, and 0.1 sat/vB for itself', async () => {
    const coin = world.coin();
    await world.add(...chainOf(coin, 3, 1000));
    expect(await world.offer(pay(coin, 3009))).toBe('insufficient fee');
    const replacement = pay(coin, 3010);
    await world.add(replacement);
    expect(world.ids()).toEqual(idsOf([replacement]));
  });

  it('may not lower the fee rate, whatever it pays in all', async () => {
    const coin = world.coin();
    await world.add(pay(coin, 10_000));
    expect(await world.offer(pay(coin, 20_000, { pad: 1000 }))).toBe('replacement-failed');
  });

  it('may touch 100 clusters', async () => {
    const coins = Array.from({ length: 101 }, world.coin);
    await world.add(...coins.map((coin) => pay(coin, 100)));
    expect(await world.offer(pay(coins, 1_000_000))).toBe('too many potential replacements');
    expect(await world.offer(pay(coins.slice(1), 1_000_000))).toBe('accepted');
    expect(world.mempool.size).toBe(2);
  });

  it('cannot spend from what it replaces', async () => {
    const coin = world.coin();
    const original = pay(coin, 1000);
    await world.add(original);
    expect(await world.offer(pay([coin, original], 50_000))).toBe('bad-txns-spends-conflicting-tx');
  });

  it('goes by prioritised fees', async () => {
    const coin = world.coin();
    const [original, cheaper] = [pay(coin, 5000), pay(coin, 1000)];
    await world.add(original);
    world.mempool.prioritise(cheaper.txid, 4010);
    expect(await world.offer(cheaper)).toBe('accepted');
    expect(world.mempool.totals.fee).toBe(1000);
  });

  it('changes nothing when it is only tested', async () => {
    const coin = world.coin();
    const original = pay(coin, 1000);
    await world.add(original);
    expect(outcomes(await world.mempool.test([pay(coin, 5000)]))).toEqual(['accepted']);
    expect(world.ids()).toEqual(idsOf([original]));
  });
});

describe('TRUC', () => {
  it('keeps version 3 apart from other versions until they are mined', async () => {
    const [truc, plain] = [v3(world.coin(), 1000), pay(world.coin(), 1000)];
    await world.add(truc, plain);
    expect(await world.offer(pay(truc, 1000))).toBe('TRUC-violation');
    expect(await world.offer(v3(plain, 1000))).toBe('TRUC-violation');
    await world.mine(truc, plain);
    await world.add(pay(truc, 1000), v3(plain, 1000));
  });

  it('allows one child of 1,000 virtual bytes, and no grandchild', async () => {
    const parent = v3(world.coin(), 1000);
    const child = v3(parent, 1000, { pad: 893 });
    await world.add(parent);
    expect(child.virtualSize).toBe(1000);
    expect(await world.offer(v3(parent, 1000, { pad: 894 }))).toBe('TRUC-violation');
    await world.add(child);
    expect(await world.offer(v3(child, 1000))).toBe('TRUC-violation');
  });

  it('lets a second child evict the first, at the price of a replacement', async () => {
    const parent = v3(world.coin(), 1000, { outputs: 2 });
    await world.add(parent, v3(parent, 2000));
    expect(await world.offer(v3(coinOf(parent, 1), 2009))).toBe('insufficient fee (including sibling eviction)');
    const sibling = v3(coinOf(parent, 1), 2010);
    await world.add(sibling);
    expect(world.ids()).toEqual(idsOf([parent, sibling]));
  });
});

describe('packages', () => {
  it('lets a child pay for its parent', async () => {
    const parent = pay(world.coin(), 0);
    expect(await world.offer(parent)).toBe('min relay fee not met');
    expect(outcomes(await world.mempool.submitPackage([parent, pay(parent, 19)]))).toEqual([
      'min relay fee not met',
      'min relay fee not met',
    ]);
    expect(outcomes(await world.mempool.submitPackage([parent, pay(parent, 20)]))).toEqual(['accepted', 'accepted']);
  });

  it('does not let a parent pay for its child', async () => {
    const parent = pay(world.coin(), 100_000);
    const verdict = await world.mempool.submitPackage([parent, pay(parent, 0)]);
    expect(outcomes(verdict)).toEqual(['accepted', 'min relay fee not met']);
    expect(world.ids()).toEqual(idsOf([parent]));
  });

  it('refuses a list that is no package', async () => {
    const coin = world.coin();
    const [parent, child] = chainOf(coin, 2);
    const failureOf = async (...txs) => (await world.mempool.submitPackage(txs)).failure.code;
    expect(await failureOf(child, parent)).toBe('package-not-sorted');
    expect(await failureOf(parent, parent)).toBe('package-contains-duplicates');
    expect(await failureOf(parent, pay(coin, 2000))).toBe('conflict-in-package');
    expect(await failureOf(parent, pay(world.coin(), 2000))).toBe('package-not-child-with-parents');
    expect(await failureOf(...chainOf(coin, 26))).toBe('package-too-many-transactions');
    expect(world.mempool.size).toBe(0);
  });

  it('replaces with a parent and a child together', async () => {
    const coin = world.coin();
    await world.add(pay(coin, 5000));
    const parent = pay(coin, 100);
    const short = await world.mempool.submitPackage([parent, pay(parent, 4919)]);
    expect(short.failure.code).toBe('package RBF failed: insufficient anti-DoS fees');
    const diluted = await world.mempool.submitPackage([parent, pay(parent, 6000)]);
    expect(diluted.failure.code).toBe('package RBF failed: insufficient feerate: does not improve feerate diagram');
    const child = pay(parent, 10_000);
    expect((await world.mempool.submitPackage([parent, child])).failure).toBeUndefined();
    expect(world.ids()).toEqual(idsOf([parent, child]));
  });

  it('takes dust only from a parent without a fee whose child spends it', async () => {
    const parent = v3(world.coin(), 0, { extra: [{ value: 0, script: ANCHOR }] });
    const anchor = { ...coinOf(parent, 1), witness: [] };
    expect((await world.mempool.submitPackage([parent, v3(parent, 1000)])).failure.code).toBe('unspent-dust');
    expect((await world.mempool.submitPackage([parent, v3([parent, anchor], 1000)])).failure).toBeUndefined();
    expect(await world.offer(v3(parent, 50_000))).toBe('missing-ephemeral-spends');
  });
});
