import { describe, expect, it, vi } from 'vitest';
import { fromHex } from '../../core/wire/bytes.ts';
import { ANCHOR, coinOf, idOf, pay } from '../mempool/world.ts';
import { mineBlock } from '../support/chain.ts';
import { coin, FUNDED, hashOf, hexOf, openFundedNode } from './funded-node.ts';

/** The address of `ANCHOR`, which anyone can spend. */
const ADDRESS = 'bcrt1pfeesnyr2tx';
const payTo = (from) => pay(from, 1000, { extra: [{ value: 50_000, script: ANCHOR }] });
const redeem = (payment, fee = 1000) => pay({ ...coinOf(payment, 1), witness: [] }, fee);
const nameOf = (index) => ({ hash: idOf(FUNDED.at(-1).transactions[1]), index });
const notice = (block) => [hashOf(block), block.height, block.header.time];
const place = (block, index) => ({ height: block.height, hash: hashOf(block), index, time: block.header.time });

describe('block notifications', () => {
  it('follow a reorganisation in order, only while subscribed', async () => {
    const { mine, fork, blocks, listen } = await openFundedNode();
    const [client, other] = [listen(), listen()];
    await client.call('notifyblocks');
    const replaced = await mine();
    await fork(1, [], []);
    expect(client.heard()).toEqual([
      ['blockconnected', ...notice(replaced)],
      ['blockdisconnected', ...notice(replaced)],
      ...blocks.slice(-2).map((block) => ['blockconnected', ...notice(block)]),
    ]);
    await client.call('stopnotifyblocks');
    await mine();
    expect([client.heard(), other.heard()]).toEqual([[], []]);
  });

  it('leave nothing listening to the chain before the first subscription or after the socket closes', async () => {
    const { node, listen } = await openFundedNode();
    const cancel = vi.fn();
    const on = vi.spyOn(node.chain.events, 'on').mockReturnValue(cancel);
    const client = listen();
    await client.call('getblockcount');
    expect(on).not.toHaveBeenCalled();
    await client.call('notifyblocks');
    client.close();
    expect([on.mock.calls.length, cancel.mock.calls.length]).toEqual([3, 3]);
  });

  it('are refused over HTTP', async () => {
    const { call } = await openFundedNode();
    await expect(call('notifyblocks')).rejects.toThrow('WebSocket');
  });
});

describe('watched addresses and outpoints', () => {
  it('report a payment and its spend, in the mempool and again in a block, before the block itself', async () => {
    const { send, mine, listen } = await openFundedNode();
    const client = listen();
    await client.call('notifyreceived', [ADDRESS]);
    await client.call('notifyblocks');
    const payment = payTo(coin(0));
    const txs = [payment, redeem(payment), pay(coin(1), 1000)];
    for (const tx of txs) await send(tx);
    const block = await mine(...txs);
    expect(client.heard()).toEqual([
      ['recvtx', hexOf(txs[0])],
      ['redeemingtx', hexOf(txs[1])],
      ['recvtx', hexOf(txs[0]), place(block, 1)],
      ['redeemingtx', hexOf(txs[1]), place(block, 2)],
      ['blockconnected', ...notice(block)],
    ]);
  });

  it('report a spend that was already in the mempool, and the one that replaces it in a reorganisation', async () => {
    const { send, mine, fork, listen } = await openFundedNode();
    const client = listen();
    const [first, second] = [pay(coin(3), 1000), pay(coin(3), 2000)];
    await send(first);
    await client.call('notifyspent', [nameOf(3)]);
    await mine(first);
    await fork(1, [second], []);
    expect(client.heard().map(([, hex, block]) => [hex, block?.height])).toEqual([
      [hexOf(first), undefined],
      [hexOf(first), 103],
      [hexOf(second), 103],
    ]);
  });

  it('are silent once stopped, and pass over a very long script', async () => {
    const { mine, listen } = await openFundedNode();
    const client = listen();
    await client.call('notifyreceived', [ADDRESS]);
    await client.call('notifyspent', [nameOf(0), nameOf(5)]);
    await mine(pay(coin(1), 0, { extra: [{ value: 0, script: fromHex('6a'.repeat(500_000)) }] }));
    await client.call('stopnotifyreceived', [ADDRESS]);
    await client.call('stopnotifyspent', [nameOf(0)]);
    expect((await mine(payTo(coin(0)))).height).toBe(104);
    expect(client.heard()).toEqual([]);
  });

  it('are refused when they are wrong or too many', async () => {
    const client = (await openFundedNode()).listen();
    await expect(client.call('notifyreceived', ['bc1pfeessrawgf'])).rejects.toMatchObject({ code: -5 });
    await expect(client.call('notifyspent', [{ index: 0 }])).rejects.toMatchObject({ code: -8 });
    await client.call(
      'notifyspent',
      Array.from({ length: 50_000 }, (_, index) => nameOf(index)),
    );
    await client.call('notifyspent', [nameOf(0)]);
    await expect(client.call('notifyreceived', [ADDRESS])).rejects.toMatchObject({ code: -8 });
  });
});

describe('rescan', () => {
  it('reports the past, then stays subscribed to what it found', async () => {
    const { mine, listen } = await openFundedNode();
    const payment = payTo(coin(0));
    const [paid, tip] = [await mine(payment), await mine()];
    const client = listen();
    await client.call('rescan', hashOf(FUNDED[0]), [ADDRESS], []);
    const spent = await mine(redeem(payment));
    expect(client.heard()).toEqual([
      ['recvtx', hexOf(payment), place(paid, 1)],
      ['rescanfinished', ...notice(tip)],
      ['redeemingtx', hexOf(redeem(payment)), place(spent, 1)],
    ]);
  });

  it('stops at its end block, and subscribes to nothing', async () => {
    const { mine, listen } = await openFundedNode();
    const blocks = [await mine(payTo(coin(0))), await mine(payTo(coin(1))), await mine(payTo(coin(2)))];
    const client = listen();
    await client.call('rescan', hashOf(blocks[1]), [ADDRESS], [], hashOf(blocks[1]));
    await mine(payTo(coin(3)));
    expect(client.heard()).toMatchObject([
      ['recvtx', hexOf(payTo(coin(1))), { height: 104 }],
      ['rescanfinished', ...notice(blocks[1])],
    ]);
    await expect(client.call('rescan', hashOf(blocks[1]), [], [], hashOf(blocks[0]))).rejects.toMatchObject({
      code: -8,
    });
  });

  it('fails when its block is reorganised away, and runs one at a time', async () => {
    const { node, mine, fork, listen } = await openFundedNode();
    const block = await mine(payTo(coin(0)));
    vi.spyOn(node.chain, 'readBlock').mockImplementationOnce(() => fork(1, [], []).then(() => block));
    const client = listen();
    const rescans = [1, 2].map(() => client.call('rescan', hashOf(block), [ADDRESS], []).catch(({ code }) => code));
    expect([await Promise.all(rescans), client.heard()]).toEqual([[-20, -1], []]);
  });
});

describe('the sequence stream', () => {
  it('numbers every change of the mempool, and leaves out what a block takes', async () => {
    const { call, send, mine, fork, blocks, listen } = await openFundedNode();
    const client = listen();
    await client.call('notifysequence');
    const { mempool_sequence: start } = await call('getrawmempool', false, true);
    const [replaced, replacement, mined, conflicted] = [
      pay(coin(0), 1000),
      pay(coin(0), 5000),
      pay(coin(1), 1000),
      pay(coin(2), 1000),
    ];
    for (const tx of [replaced, replacement, mined, conflicted]) await send(tx);
    const conflict = pay(coin(2), 2000);
    const block = await mine(mined, conflict);
    await fork(1, [], []);

    expect(client.heard().map(([, ...params]) => params)).toEqual([
      [idOf(replaced), 'A', start],
      [idOf(replaced), 'R', start + 1],
      [idOf(replacement), 'A', start + 2],
      [idOf(mined), 'A', start + 3],
      [idOf(conflicted), 'A', start + 4],
      // The mined transaction takes the number between.
      [idOf(conflicted), 'R', start + 6],
      [hashOf(block), 'C'],
      [hashOf(block), 'D'],
      // As in Bitcoin Core, what returns to the mempool comes before the new branch.
      [idOf(mined), 'A', start + 7],
      [idOf(conflict), 'A', start + 8],
      ...blocks.slice(-2).map((block) => [hashOf(block), 'C']),
    ]);
    expect((await call('getrawmempool', false, true)).mempool_sequence).toBe(start + 9);
  });

  it('keeps blocks in order when a reorganisation fails halfway and is undone', async () => {
    const { node, mine, listen } = await openFundedNode();
    const kept = await mine();
    const client = listen();
    await client.call('notifysequence');
    const rival = mineBlock(FUNDED.at(-1), [], { tag: 99 });
    for (const block of [rival, mineBlock(rival, [], { reward: 51e8 })]) await node.chain.submitBlock(block);
    expect(client.heard().map(([, ...params]) => params)).toEqual([
      [hashOf(kept), 'D'],
      [hashOf(rival), 'C'],
      [hashOf(rival), 'D'],
      [hashOf(kept), 'C'],
    ]);
  });
});
