import { beforeEach, describe, expect, it } from 'vitest';
import { displayHash } from '../../core/wire/ids.ts';
import { chainOf, coinOf, hexOf, idOf, openWorld, pay, rpcOf } from './world.ts';

let world, rpc;
beforeEach(async () => {
  world = await openWorld();
  rpc = rpcOf(world);
});

const send = (tx, ...rest) => rpc('sendrawtransaction', [hexOf(tx), ...rest]);

describe('sendrawtransaction', () => {
  it('guards against a huge fee and a burn, unless told not to', async () => {
    const lavish = pay(world.coin(), 960_001);
    await expect(send(lavish)).rejects.toMatchObject({ code: -25, message: expect.stringMatching(/^Fee exceeds/) });
    const burning = pay(world.coin(), 1000, { extra: [{ value: 5, script: Uint8Array.of(0x6a) }] });
    await expect(send(burning)).rejects.toMatchObject({ code: -25, message: expect.stringMatching(/maxburnamount/) });
    expect(world.mempool.size).toBe(0);
    expect([await send(lavish, 0), await send(burning, null, '0.00000005')]).toEqual([idOf(lavish), idOf(burning)]);
  });

  it('announces a transaction each time that it is sent, until it is mined', async () => {
    const tx = pay(world.coin(), 1000);
    const announced = [];
    world.mempool.events.on('broadcast', (entry) => announced.push(idOf(entry)));
    await send(tx);
    await send(tx);
    expect(announced).toEqual([idOf(tx), idOf(tx)]);
    expect((await rpc('getmempoolinfo')).unbroadcastcount).toBe(1);
    await world.mine(tx);
    await expect(send(tx)).rejects.toMatchObject({ code: -27 });
    expect((await rpc('getmempoolinfo')).unbroadcastcount).toBe(0);
  });
});

describe('mempool queries', () => {
  it('describe an entry with its relatives and its chunk', async () => {
    const first = pay(world.coin(), 100);
    const second = pay(first, 5000);
    const third = pay(second, 200);
    await world.add(first, second, third);
    await rpc('prioritisetransaction', { txid: idOf(second), fee_delta: 1000 });
    expect(await rpc('getmempoolentry', [idOf(second)])).toEqual({
      vsize: 96,
      weight: 381,
      time: world.clock.now() / 1000,
      height: 102,
      descendantcount: 2,
      descendantsize: 192,
      ancestorcount: 2,
      ancestorsize: 192,
      wtxid: displayHash(second.wtxid),
      chunkweight: 762,
      fees: { base: 0.00005, modified: 0.00006, ancestor: 0.000061, descendant: 0.000062, chunk: 0.000061 },
      depends: [idOf(first)],
      spentby: [idOf(third)],
      unbroadcast: false,
    });
    expect((await rpc('getmempoolancestors', [idOf(third)])).sort()).toEqual([idOf(first), idOf(second)].sort());
    expect(Object.keys(await rpc('getmempooldescendants', [idOf(second), true]))).toEqual([idOf(third)]);
    expect((await rpc('getmempoolcluster', [idOf(first)])).chunks.map(({ txs }) => txs.length)).toEqual([2, 1]);
    expect((await rpc('getmempoolfeeratediagram')).at(-1)).toEqual({ weight: 1143, fee: 0.000063 });
    expect(await rpc('getprioritisedtransactions')).toEqual({
      [idOf(second)]: { fee_delta: 1000, in_mempool: true, modified_fee: 6000 },
    });
  });

  it('find the spender of an output', async () => {
    const parent = pay(world.coin(), 1000, { outputs: 2 });
    const child = pay(coinOf(parent, 1), 1000);
    await world.add(parent, child);
    const outputs = [0, 1].map((vout) => ({ txid: idOf(parent), vout }));
    expect(await rpc('gettxspendingprevout', [outputs])).toEqual([
      outputs[0],
      { ...outputs[1], spendingtxid: idOf(child) },
    ]);
  });

  it('sort the pool into bands by the rate of each chunk', async () => {
    const parent = pay(world.coin(), 10);
    await world.add(parent, pay(parent, 2400), ...chainOf(world.coin(), 1, 150));
    expect((await rpc('getmempoolhistogram')).bands.filter(({ count }) => count > 0)).toEqual([
      { from: 1, to: 2, count: 1, vsize: 96, fees: 0.0000015 },
      { from: 10, to: 15, count: 2, vsize: 192, fees: 0.0000241 },
    ]);
  });

  it('refuse bad parameters with the codes of Bitcoin Core', async () => {
    const unknown = '00'.repeat(32);
    const cases = [
      ['sendrawtransaction', ['00'], -22],
      ['testmempoolaccept', [[]], -8],
      ['testmempoolaccept', [[hexOf(pay(world.coin(), 1000))], 1], -8],
      ['submitpackage', [[0, 1].map(() => hexOf(pay(world.coin(), 1000)))], -25],
      ['getrawmempool', [true, true], -8],
      ['getmempoolentry', [unknown], -5],
      ['gettxspendingprevout', [[{ txid: unknown }]], -3],
      ['gettxspendingprevout', [[{ txid: unknown, vout: -1 }]], -8],
      ['prioritisetransaction', [unknown, 1, 0], -8],
      ['estimatesmartfee', [1009], -8],
      ['estimatesmartfee', [2, 'cheap'], -8],
    ];
    for (const [method, params, code] of cases)
      await expect(rpc(method, params), method).rejects.toMatchObject({ code });
  });
});
