// Real chains and headers, served by a peer that shares no code with Tabnode. Bitcoin Core gave the expected values.
import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { dataPath, hasShared, NO_SHARED, readData, readJson } from '../support/shared.ts';
import { expect, test, valueOf, waitForValue } from './support/fixtures.ts';

const chains = hasShared ? Object.entries(readJson('chains/expected.json')) : [];
const headerFiles = hasShared ? readdirSync(dataPath('headers')).filter((name) => /-0-\d+\.bin$/.test(name)) : [];
const sha256 = (bytes) => createHash('sha256').update(bytes).digest();

if (!hasShared) test.skip(`syncing real chains ${NO_SHARED}`, () => {});

for (const [file, { network, height, tip, coins, bitcoins, utxoHash }] of chains) {
  test(`syncs ${file} to Core's UTXO set, which survives a restart`, async ({ tabnode, chromium, filePeer }) => {
    const utxoSet = { height, bestblock: tip, txouts: coins, total_amount: bitcoins, hash_serialized_3: utxoHash };
    const peer = await filePeer(`chains/${file}`);
    const { url, rpc } = await tabnode(['--network', network, '--connect', peer.address]);
    let page = await chromium.open(url);
    await waitForValue(page, 'sync-state', 'synced');
    expect([await valueOf(page, 'block-height'), await valueOf(page, 'best-block-hash')]).toEqual([`${height}`, tip]);
    expect(await rpc('gettxoutsetinfo')).toMatchObject(utxoSet);

    await rpc('stop');
    await waitForValue(page, 'sync-state', 'stopped');
    await chromium.close();
    peer.close();
    page = await chromium.open(url);
    await waitForValue(page, 'block-height', height);
    expect(await rpc('gettxoutsetinfo')).toMatchObject(utxoSet);
    expect(chromium.errors).toEqual([]);
  });
}

for (const file of headerFiles) {
  test(`accepts every header of ${file}`, async ({ tabnode, chromium, filePeer }) => {
    const [network] = file.split('-');
    const headers = readData(`headers/${file}`);
    const height = headers.length / 80 - 1;
    const peer = await filePeer(`headers/${file}`, { network });
    const { url, rpc } = await tabnode(['--network', network, '--connect', peer.address]);
    await waitForValue(await chromium.open(url), 'header-height', height);
    const lastHash = sha256(sha256(headers.subarray(-80)))
      .reverse()
      .toString('hex');
    expect(await rpc('getblockheader', [lastHash])).toMatchObject({ height });
  });
}
