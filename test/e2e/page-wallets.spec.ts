import { once } from 'node:events';
import { connect } from 'node:net';
import { freePort } from '../support/processes.ts';
import { expect, test, waitForValue } from './support/fixtures.ts';
import { button, card, expectAccessible, search, title, visit } from './support/page.ts';

/** The master key of BIP32's first vector, for test networks. */
const TPUB =
  'tpubD6NzVbkrYhZ4XgiXtGrdW5XDAPFCL9h7we1vwNCpn8tGbBcgfVYjXyhWo4E1xkh56hjod1RhGjxbaTLV3X4FyWuejifB9jusQ46QzG87VKp';
const ADDRESS = 'bcrt1qfh88rx8tsk7c7h55xx5nv3sd2lpysv3yyu4c9n';
const MARKUP = '<img src=x>';

test('the Watch page takes a public key and a dropped list, and shows who is connected', async ({
  tabnode,
  chromium,
  defer,
}) => {
  const port = await freePort();
  const { url, rpc } = await tabnode(['--network', 'regtest', '--no-connect', '--electrum', port]);
  const page = await chromium.open(url);
  await waitForValue(page, 'sync-state', 'connecting');
  for (const path of ['0/150', '0/340', '1/2']) await rpc('generatetodescriptor', [1, `wpkh(${TPUB}/${path})`]);

  await card(page, 'Wallets').getByRole('link', { name: 'Connect a wallet' }).click();
  await expect(card(page, 'Connect a wallet')).toContainText(
    `electrum --regtest --oneserver --server 127.0.0.1:${port}:t`,
  );
  const wallet = connect(port, '127.0.0.1');
  defer(() => wallet.destroy());
  wallet.write(`${JSON.stringify({ id: 1, method: 'server.version', params: [MARKUP, '1.4'] })}\n`);
  await once(wallet, 'data');
  await expect(page.getByLabel('Connected wallets')).toContainText(MARKUP);

  await page.getByLabel('Addresses or outpoints').fill(TPUB);
  await page.getByLabel('Label').fill('Savings');
  await button(page, 'Watch').click();
  const rows = card(page, 'Watched').getByRole('listitem');
  await expect(rows.filter({ hasText: 'Savings' })).toContainText('150.00000000 BTC');

  const dataTransfer = await page.evaluateHandle((text) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([text], 'list.csv'));
    return transfer;
  }, `\ufeffLabel;Address\r\nrent;${ADDRESS}\r\n`);
  await page.getByLabel('Addresses or outpoints').dispatchEvent('drop', { dataTransfer });
  await expect(rows.filter({ has: page.getByTitle(ADDRESS) })).toContainText('rent');
  await expect(page.getByRole('alert')).toHaveCount(0);
  await expectAccessible(page);

  await search(page, TPUB);
  await expect(page).toHaveURL(/#\/account\/\w{8}$/);
  await expect(title(page)).toHaveText('Account');
  await expect(card(page, 'History').getByText('Validated', { exact: true })).toHaveCount(3);
  await expectAccessible(page);
  await page.getByLabel('Label').fill('Holidays');
  await page.getByLabel('Address gap').fill('250');
  await button(page, 'Save').click();
  await expect.poll(() => rpc('getwatched', [TPUB])).toMatchObject({ label: 'Holidays', gap: 250 });
  await button(page, 'Stop watching').click();
  await visit(page, 'Watch');
  await expect(rows).toHaveCount(1);
  await visit(page, 'Overview');
  expect(chromium.errors).toEqual([]);
});
