// The browser takes the node's data away. slow/full-disk.spec.ts has it do so of its own accord.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test as base, until, waitForValue } from './support/fixtures.ts';
import { button } from './support/page.ts';
import { recentBlocks } from './support/tcp-peer.ts';

const GONE = /The browser has deleted the regtest chain at block 10/;

const test = base.extend({
  /** A tab at block 10, of the 20 `blocks`. */
  async synced({ tabnode, chromium, scriptedPeer }, use) {
    const blocks = recentBlocks(20);
    const peer = await scriptedPeer({ blocks: blocks.slice(0, 10) });
    const args = ['--network', 'regtest', '--connect', peer.address];
    const bridge = await tabnode(args);
    const page = await chromium.open(bridge.url);
    await waitForValue(page, 'block-height', 10);
    await use({ blocks, peer, args, bridge, page });
  },
});

test('a node whose site data is cleared while it runs says so, and starts again by itself', async ({
  synced,
  chromium,
}) => {
  const { blocks, peer, bridge, page } = synced;
  const devtools = await page.context().newCDPSession(page);
  const clear = (storageTypes) => devtools.send('Storage.clearDataForOrigin', { origin: bridge.url, storageTypes });
  await clear('all');
  await until(() => peer.got('verack').length === 2, 'the node to come back');
  await expect(page.getByRole('alert')).toContainText(GONE);
  await expect(page.getByRole('alert')).toContainText('data was cleared');
  peer.extend(blocks);
  await waitForValue(page, 'block-height', 20);

  // The locks went with the data. A new tab still waits its turn, and the end of a worker is still noticed.
  const second = await chromium.open(bridge.url);
  await expect(second.getByText('Tabnode is running in another tab')).toBeVisible();
  await second.close();
  const worker = page.workers().findLast((worker) => worker.url().includes('node-worker'));
  await worker.evaluate(() => setTimeout(close));
  await until(() => peer.got('verack').length === 3, 'the node to come back again');

  await clear('indexeddb,file_systems');
  await until(() => peer.got('verack').length === 4, 'the node to come back once more');
  await waitForValue(page, 'sync-state', 'synced');
});

test('a chain that went while nothing ran is explained until that is dismissed, and a reset is not', async ({
  synced,
  tabnode,
  chromium,
}) => {
  const { args, bridge, peer } = synced;
  await chromium.close();
  await bridge.stop();
  for (const folder of ['IndexedDB', 'File System', 'WebStorage']) {
    rmSync(join(chromium.profile, 'Default', folder), { recursive: true, force: true });
  }

  const restarted = await tabnode([...args, '--port', bridge.port], bridge.home);
  const page = await chromium.open(bridge.url);
  await expect(page.getByRole('alert')).toContainText(GONE);
  await expect(page.getByRole('region', { name: 'Log' })).toContainText(GONE);
  expect(restarted.output()).toMatch(GONE);
  await page.reload();
  await button(page, 'Dismiss').click();

  await waitForValue(page, 'block-height', 10);
  await page.goto(`${bridge.url}#/storage`);
  const connections = peer.connections;
  await button(page, 'Reset…').click();
  await button(page, 'Delete and start again').click();
  await until(() => peer.connections > connections, 'the node to start again');
  await page.reload();
  await waitForValue(page, 'sync-state', 'synced');
  await expect(page.getByText(/The stored chain is/)).toBeHidden();
});
