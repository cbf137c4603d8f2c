import { Service } from '../../core/wire/net-address.ts';
import { expect, test, waitForValue } from './support/fixtures.ts';
import { recentBlocks } from './support/tcp-peer.ts';

test('says that a pruned peer cannot start the sync, until a full one comes', async ({
  tabnode,
  chromium,
  scriptedPeer,
}) => {
  const blocks = recentBlocks(300);
  const peer = await scriptedPeer({ blocks, version: { services: Service.WITNESS | Service.NETWORK_LIMITED } });
  const page = await chromium.open((await tabnode(['--network', 'regtest', '--connect', peer.address])).url);
  const alert = page.getByRole('status').filter({ hasText: 'No peer has the older blocks' });
  await expect(alert).toContainText(`${peer.address} is pruned`, { timeout: 40_000 });
  await expect(alert).toContainText('--connect');

  peer.version = {};
  peer.socket.close();
  await waitForValue(page, 'block-height', 300);
  await expect(alert).toHaveCount(0);
});
