import { expect, test, waitForValue } from './support/fixtures.ts';

test('the demo runs in light mode, and follows its new blocks', async ({ tabnode, chromium }) => {
  const { url, rpc } = await tabnode(['--demo', '--light']);
  const page = await chromium.open(url);
  await waitForValue(page, 'sync-state', 'synced');
  const height = await rpc('getblockcount');
  expect(height).toBeGreaterThan(300);
  await waitForValue(page, 'block-height', (value) => Number(value) > height);
  const [peer] = await rpc('getpeerinfo');
  expect(peer.bytesrecv_per_msg).toHaveProperty('cfheaders');
  expect(peer.bytesrecv_per_msg).not.toHaveProperty('block');
  expect(chromium.errors).toEqual([]);
});
