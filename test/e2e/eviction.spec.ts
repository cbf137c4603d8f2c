import { GENESIS, mineBlocks } from '../support/chain.ts';
import { expect, test, waitForValue } from './support/fixtures.ts';

test('a node whose site data is cleared while it runs starts again by itself', async ({
  tabnode,
  chromium,
  scriptedPeer,
}) => {
  const blocks = mineBlocks(GENESIS, 20);
  const peer = await scriptedPeer({ blocks: blocks.slice(0, 10) });
  const { url } = await tabnode(['--network', 'regtest', '--connect', peer.address]);
  const page = await chromium.open(url);
  await waitForValue(page, 'block-height', 10);

  const devtools = await page.context().newCDPSession(page);
  await devtools.send('Storage.clearDataForOrigin', {
    origin: new URL(url).origin,
    storageTypes: 'indexeddb,file_systems',
  });
  peer.extend(blocks);
  await expect.poll(() => peer.got('verack').length, { timeout: 30_000 }).toBe(2);
  await waitForValue(page, 'block-height', 20);
  await waitForValue(page, 'sync-state', 'synced');
});
