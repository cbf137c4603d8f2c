import { GENESIS, mineBlocks } from '../support/chain.ts';
import { expect, test } from './support/fixtures.ts';

test('the page warns of a soft fork that it does not know', async ({ tabnode, chromium, scriptedPeer }) => {
  const time = Math.floor(Date.now() / 1000) - 3600;
  const peer = await scriptedPeer({ blocks: mineBlocks(GENESIS, 3 * 144, { time, header: { version: 0x28000000 } }) });
  const { url } = await tabnode(['--network', 'regtest', '--connect', peer.address]);
  const page = await chromium.open(url);
  await expect(page.getByRole('alert')).toContainText(
    /Unknown new rules activated \(versionbit 27\).*Upgrade Tabnode/s,
  );
});
