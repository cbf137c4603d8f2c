import { describe, expect, it, vi } from 'vitest';
import { checksum } from '../../core/store/checksum.ts';
import { toHex } from '../../core/wire/bytes.ts';
import { displayHash, makeOutpoint } from '../../core/wire/ids.ts';
import { ByteWriter } from '../../core/wire/writer.ts';
import { booksOf } from '../support/watching.ts';
import { openWatching, PRUNED } from './harness.ts';
import { append, booksAfter, fund, keyAt, MATURE, pad, pay } from './wallet-model.ts';

vi.setConfig({ testTimeout: 120_000 });
const key = keyAt(0, 0);
const funding = fund(MATURE, [key, key]);
const spending = pay([{ tx: funding, index: 0 }], [undefined]);
const chain = pad(append(pad(append(MATURE, [funding]), 3), [spending]), 400);
const outpointName = `${displayHash(funding.txid)}:1`;

/** A record as release 7744d48 wrote it, with the outputs of `funding` at `indexes`. */
function oldRecord(name, indexes, { from = 1, ...fields } = {}) {
  const writer = new ByteWriter();
  for (const index of indexes) {
    writer.bytes(makeOutpoint(funding.txid, index)).int64(25e8).uint32(101);
    writer.compactSize(from > 101 ? 0 : 1).uint8(0);
    if (index === 0) writer.uint8(1).bytes(spending.txid).uint32(105).compactSize(1);
    else writer.uint8(0);
  }
  const coins = writer.finish();
  const { script } = key;
  return { format: 1, name, script, from, hasOldCoins: true, coins, checksum: checksum(coins, from), ...fields };
}

async function openOld(items, options = {}) {
  const first = await openWatching(chain, options);
  if (options.pruneMb) await first.prune(105);
  await first.close();
  const scans = [{ locator: [chain.at(-1).hash], numbers: Uint32Array.from(items, (_, i) => i + 1) }];
  await first.platform.records.write([
    { table: 'watch', key: 'scans', value: { format: 1, scans } },
    ...items.map((value, i) => ({ table: 'watch', key: i + 1, value })),
  ]);
  return openWatching([], { ...options, stores: first.platform });
}

describe('a watch list of format 1', () => {
  it('opens whole on a pruned node, and gets its transactions when a peer comes', async () => {
    const outpoint = oldRecord(outpointName, [1], { outpoint: makeOutpoint(funding.txid, 1) });
    const first = await openOld([oldRecord(key.address, [0, 1]), outpoint], PRUNED);
    expect(booksOf(await first.account(key.address))).toEqual(booksAfter(chain));
    await first.scanned();
    expect((await first.account(key.address)).warning).toMatch('2 of its transactions');
    await first.close();
    const { records } = first.platform;
    const formats = await Promise.all((await records.keys('watch')).map((name) => records.get('watch', name)));
    expect(new Set(formats.map(({ format }) => format))).toEqual(new Set([2]));

    const node = await openWatching([], { ...PRUNED, stores: first.platform });
    const peer = await node.addPeer({ blocks: chain });
    await node.until(() => node.wallets.stateOf(key.hash).mined.length === 2);
    expect(peer.asked.sort()).toEqual([101, 105]);
    expect(await node.call('getrawtransaction', displayHash(spending.txid))).toBe(toHex(spending.bytes));
    expect((await node.expectBooks(chain, key.address)).warning).toBeUndefined();
    expect(await node.account(outpointName)).toMatchObject({ kind: 'outpoint', balance: 25, tx_count: 1 });
  });

  it('keeps a later start, with the coins from before it', async () => {
    const node = await openOld([oldRecord(key.address, [0, 1], { from: 103 })]);
    await node.scanned();
    expect(await node.account(key.address)).toMatchObject({
      balance: 25,
      history_from: 103,
      balance_complete: true,
      history: [{ txid: displayHash(spending.txid), amount: -25 }],
    });
  });

  it.each([
    ["waited for a snapshot's history", oldRecord(key.address, [1], { from: 200, awaits: 0 })],
    ['is damaged', oldRecord(key.address, [1], { checksum: 0 })],
  ])('is scanned from the start where it %s', async (_, record) => {
    await (await openOld([record])).expectBooks(chain, key.address);
  });

  it('is not what a newer release wrote, which is left untouched', async () => {
    await expect(openOld([oldRecord(key.address, [1], { format: 3 })])).rejects.toThrow('A newer Tabnode');
  });
});
