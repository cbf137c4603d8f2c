// What keeps the browser from evicting or discarding the node. slow/memory-saver.spec.ts asks Memory Saver itself.
import { temporaryFolder } from '../support/processes.ts';
import { Browser } from './support/browser.ts';
import { expect, test, until, waitForValue } from './support/fixtures.ts';
import { card, visit } from './support/page.ts';
import { recentBlocks } from './support/tcp-peer.ts';

const AT_RISK = 'The browser may delete this node’s data';

test('the overview says what is at risk and what fits, until the page is installed', async ({ tabnode, defer }) => {
  // Installing puts a launcher in the home folder.
  const home = temporaryFolder('home');
  const chromium = new Browser({ env: { ...process.env, HOME: home, XDG_DATA_HOME: home } });
  defer(() => chromium.dispose());
  const { url } = await tabnode(['--network', 'mainnet', '--no-connect']);
  const page = await chromium.open(url);
  await expect(card(page, AT_RISK)).toContainText('install as an app');
  await expect(page.getByText(/It needs about \d+ GB more/)).toBeVisible();
  await expect(card(page, 'Storage')).toContainText('is free on the disk that holds');
  await expect(page.locator('main')).not.toContainText('allowed');

  const devtools = await page.context().newCDPSession(page);
  expect(await devtools.send('Page.getInstallabilityErrors')).toEqual({ installabilityErrors: [] });
  await devtools.send('PWA.install', { manifestId: url });
  await devtools.send('PWA.changeAppUserSettings', { manifestId: url, displayMode: 'standalone' });
  await page.reload();
  await waitForValue(page, 'block-height', 0);
  await expect(card(page, AT_RISK)).toBeHidden();
  expect(await page.evaluate(() => navigator.storage.persisted())).toBe(true);
  expect(chromium.errors).toEqual([]);
});

test('every view has the height in its title, and the terminal hears of the tab', async ({
  tabnode,
  chromium,
  scriptedPeer,
}) => {
  const peer = await scriptedPeer({ blocks: recentBlocks(12) });
  const { url, output } = await tabnode(['--network', 'regtest', '--connect', peer.address]);
  const page = await chromium.open(url);
  for (const view of ['Peers', 'Console', 'Storage']) {
    await visit(page, view);
    await expect(page).toHaveTitle(new RegExp(`^12 · ${view}.* · Tabnode$`));
  }
  // Playwright never lets a tab be hidden.
  await page.evaluate(() => {
    Object.defineProperty(document, 'visibilityState', { value: 'hidden' });
    document.dispatchEvent(new Event('visibilitychange'));
  });
  await expect(page).toHaveTitle(/^12 · .* \d\d:\d\d:\d0$/);

  expect(output()).toContain('A tab has connected');
  await page.close();
  await until(() => output().includes('The tab has gone'));
});
