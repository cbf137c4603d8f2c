// What people paste, in the page's own boxes. test/input has the forms; this shows that each box is wired to the reader.
import { expect, test, waitForValue } from './support/fixtures.ts';
import { button, card, search, title, visit } from './support/page.ts';

test('every box takes what people paste, or names the cause', async ({ tabnode, chromium }) => {
  const { url, rpc } = await tabnode(['--network', 'regtest', '--no-connect']);
  const page = await chromium.open(url);
  await waitForValue(page, 'block-height', (height) => Number(height) === 0);
  await expect.poll(() => rpc('getblockcount').catch(() => -1)).toBe(0);
  const [hash] = await rpc('generatetodescriptor', [1, 'raw(51)']);

  await search(page, `“0x${hash.slice(0, 40)} ${hash.slice(40)}”`);
  await expect(title(page)).toHaveText('Block 1');
  await search(page, `${hash}:1 5000`);
  await expect(page.getByText('These are 2 separate values.')).toBeVisible();

  await visit(page, 'Console');
  const log = page.getByRole('log');
  for (const [line, answer] of [
    ['bitcoin-cli -regtest getblockcount', /^\s*1\s*$/],
    ['bitcoin-cli -named getblockhash height=1', hash],
    ['scantxoutset start "[\\"raw(51)\\"]"', '"total_amount": 50'],
    ['decodescript 51', '"desc": "raw(51)#8lvh9jxk"'],
  ]) {
    await page.getByLabel('Command', { exact: true }).fill(line);
    await page.keyboard.press('Enter');
    await expect(log.locator('pre').last()).toContainText(answer);
  }
  await page.getByLabel('Command', { exact: true }).fill(`getwatched ${'zoo '.repeat(12)}`);
  await page.keyboard.press('Enter');
  await expect(log).toContainText('seed words');
  await expect(log).not.toContainText('zoo');

  await visit(page, 'Mempool');
  await page.getByLabel('Raw transaction').fill(`0x${hash}`);
  await button(page, 'Test').click();
  await expect(page.getByText('This is a txid.')).toBeVisible();

  await visit(page, 'Peers');
  await page.getByLabel('Address to ban').fill('“192.0.2.1:8333”');
  await button(page, 'Ban').click();
  await expect(card(page, 'Banned')).toContainText('192.0.2.1/32');
});
