import { describe, expect, it, vi } from 'vitest';
import { Mempool } from '../../core/mempool/mempool.ts';
import { StorageError } from '../../core/store/errors.ts';
import { chainOf, idOf, idsOf, openWorld, pay } from './world.ts';

const HOUR = 3_600_000;

describe('storage', () => {
  it('brings back entries, times, priorities and the unbroadcast set after a killed tab', async () => {
    const world = await openWorld();
    const free = pay(world.coin(), 0);
    const txs = [free, ...chainOf(free, 6)];
    const [replacedCoin, unseen] = [world.coin(), pay(world.coin(), 1)];
    await world.mempool.submitPackage(txs.slice(0, 2));
    txs.push(pay(replacedCoin, 9000));
    await world.add(pay(replacedCoin, 1000), ...txs.slice(2));
    world.mempool.prioritise(txs[3].txid, 77);
    world.mempool.prioritise(unseen.txid, -5);
    world.mempool.broadcast(world.mempool.get(txs[4].txid), true);
    const { time } = world.mempool.get(free.txid);

    await world.clock.advance(3000);
    await world.reopen();
    expect(world.ids()).toEqual(idsOf(txs));
    expect(world.mempool.get(free.txid).time).toBe(time);
    expect(world.mempool.get(txs[3].txid).modifiedFee).toBe(1077);
    expect(world.mempool.priorities).toContainEqual({ txid: unseen.txid, delta: -5 });
    expect(idsOf(world.mempool.unbroadcast)).toEqual([idOf(txs[4])]);
  });

  it('writes only what changed', async () => {
    const world = await openWorld();
    await world.add(...Array.from({ length: 50 }, () => pay(world.coin(), 1000)));
    await world.clock.advance(3000);
    const write = vi.spyOn(world.records, 'write');
    const tx = pay(world.coin(), 1000);
    await world.add(tx);
    await world.clock.advance(60_000);
    expect(write.mock.calls.map(([changes]) => changes.map(({ key }) => key))).toEqual([['version', idOf(tx)]]);
  });

  it('writes many changes a few at a time, so that no read waits long, and loses none if one write fails', async () => {
    const world = await openWorld({ coins: 700 });
    const { write } = world.records;
    const sizes = [];
    vi.spyOn(world.records, 'write').mockImplementation(function (changes) {
      const isSecond = sizes.push(changes.length - 1) === 2;
      return isSecond ? Promise.reject(new StorageError('full', 'Storage is full.')) : write.call(this, changes);
    });
    await world.add(...Array.from({ length: 700 }, () => pay(world.coin(), 1000)));
    await world.clock.advance(10_000);
    expect(sizes).toEqual([250, 250, 250, 200]);
    await world.reopen();
    expect(world.mempool.size).toBe(700);
  });

  it('keeps what changes during a save of several writes, also when it closes then', async () => {
    const world = await openWorld({ coins: 600 });
    const txs = Array.from({ length: 600 }, () => pay(world.coin(), 1000));
    await world.add(...txs);
    const { write } = world.records;
    let closed;
    vi.spyOn(world.records, 'write').mockImplementationOnce(async function (changes) {
      await world.mine(txs[0], txs[599]);
      closed = world.mempool.close();
      return write.call(this, changes);
    });
    await world.clock.advance(2000);
    await vi.waitUntil(() => closed !== undefined);
    await closed;
    const keys = await world.records.keys('mempool');
    expect(keys.filter((key) => key.length === 64).sort()).toEqual(idsOf(txs.slice(1, -1)));
  });

  it('tries again after a full disk, and warns once', async () => {
    const world = await openWorld();
    const write = vi.spyOn(world.records, 'write').mockRejectedValue(new StorageError('full', 'Storage is full.'));
    await world.add(pay(world.coin(), 1000));
    await world.clock.advance(100_000);
    write.mockRestore();
    await world.clock.advance(31_000);
    await world.reopen();
    expect(world.mempool.size).toBe(1);
    expect(world.log.lines.filter(({ level }) => level === 'warn')).toHaveLength(1);
  });

  it('deletes records that are damaged or have expired', async () => {
    const world = await openWorld();
    await world.add(pay(world.coin(), 1000));
    await world.clock.advance(3000);
    await world.records.write([
      { table: 'mempool', key: 'aa', value: { bytes: Uint8Array.of(1, 2), time: 1 } },
      { table: 'mempool', key: 'bb', value: 'nonsense' },
    ]);
    world.clock.timeMs += 337 * HOUR;
    await world.reopen();
    await world.mempool.close();
    expect(await world.records.keys('mempool')).toEqual(['version']);
  });

  it('brings back the entries before one that cannot be read', async () => {
    const world = await openWorld();
    const txs = Array.from({ length: 5 }, () => pay(world.coin(), 1000));
    await world.add(...txs);
    await world.mempool.close();
    const [readable, last] = [idsOf(txs).slice(0, -1), idsOf(txs).at(-1)];
    const get = world.records.get.bind(world.records);
    world.records.get = (table, key) =>
      key === last ? Promise.reject(new StorageError('failed', 'No.')) : get(table, key);
    const mempool = await Mempool.open(world);
    await mempool.loaded;
    expect(idsOf(mempool.entries())).toEqual(readable);
  });

  it('drops fee changes that are damaged', async () => {
    const world = await openWorld();
    const value = new Map().set('a'.repeat(32), NaN).set('b'.repeat(32), 'x').set(null, 5);
    await world.records.write([{ table: 'mempool', key: 'priorities', value }]);
    await world.reopen();
    expect(world.mempool.priorities).toEqual([]);
  });

  it('refuses a newer format, and leaves it as it is', async () => {
    const world = await openWorld();
    await world.records.write([{ table: 'mempool', key: 'version', value: 2 }]);
    await expect(Mempool.open(world)).rejects.toMatchObject({ fault: 'newer' });
    expect(await world.records.get('mempool', 'version')).toBe(2);
  });

  it('asks for a broadcast every ten minutes until a peer has taken the transaction', async () => {
    const world = await openWorld();
    const { entry } = await world.mempool.submit(pay(world.coin(), 1000));
    const asked = vi.fn();
    world.mempool.events.on('broadcast', asked);
    world.mempool.broadcast(entry, true);
    await world.clock.advance(HOUR / 3);
    world.mempool.markBroadcast(entry);
    await world.clock.advance(HOUR);
    expect(asked).toHaveBeenCalledTimes(3);
  });
});
