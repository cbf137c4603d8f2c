// What keeps the browser from evicting or discarding the node. slow/memory-saver.spec.ts asks Memory Saver itself.
import { join } from 'node:path';
import { temporaryFolder } from '../support/processes.ts';
import { Browser } from './support/browser.ts';
import { expect, test, until, waitForValue } from './support/fixtures.ts';
import { button, card, expectAccessible, visit } from './support/page.ts';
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
  // It is having been opened as an app that counts.
  await devtools.send('PWA.launch', { manifestId: url });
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

test('a backup brings the watch list and the settings to another profile', async ({ tabnode, chromium, defer }) => {
  const ADDRESS = 'bcrt1qfh88rx8tsk7c7h55xx5nv3sd2lpysv3yyu4c9n';
  const TPUB =
    'tpubD6NzVbkrYhZ4YNXVQbNhMK1WqguFsUXceaVJKbmno2aZ3B6QfbMeraaYvnBSGpV3vxLyTTK9DYT1yoEck4XUScMzXoQ2U2oSmE2JyMedq3H';
  const { url, rpc } = await tabnode(['--network', 'regtest', '--no-connect']);
  const listed = async () =>
    (await rpc('listwatched')).watched.map(({ name, entry, label, birthday, gap }) => [
      name,
      entry,
      label,
      birthday,
      gap,
    ]);
  let page = await chromium.open(`${url}#/storage`);
  await waitForValue(page, 'block-height', 0);
  await page.getByLabel('Coin cache').fill('123');
  await button(page, 'Save and restart the node').click();
  await expect(page.getByText('Saved. The node')).toBeVisible();
  await until(() => rpc('generatetoaddress', [10, ADDRESS]), 'the node');
  await rpc('watchaddresses', [`wpkh(${TPUB}/<0;1>/*)`, 7, 'Café', 35]);
  await rpc('watchaddresses', [[ADDRESS, `${'ab'.repeat(32)}:1@${ADDRESS}`]]);
  const before = await listed();
  expect(before).toHaveLength(3);
  const [download] = await Promise.all([page.waitForEvent('download'), button(page, 'Export a backup').click()]);
  const path = join(temporaryFolder('backup'), download.suggestedFilename());
  await download.saveAs(path);
  await chromium.close();

  const other = new Browser();
  defer(() => other.dispose());
  page = await other.open(`${url}#/storage`);
  await expect(page.getByText('The stored chain is not here')).toBeVisible();
  await expect(page.getByTestId('backup-file')).toBeEnabled();
  await page.getByTestId('backup-file').setInputFiles(path);
  await expect(page.getByText('3 entries added')).toBeVisible();
  await expect(page.getByLabel('Coin cache')).toHaveValue('123');
  await until(async () => expect(await listed()).toEqual(before) ?? true, 'the same list', 15_000);
  await expectAccessible(page);
});
