import { expect, test, until, valueOf, waitForValue } from './support/fixtures.ts';

const BASE_HEIGHT = 300;

async function blocksBetween(rpc, first, last) {
  const heights = Array.from({ length: last - first + 1 }, (_, i) => first + i);
  return Promise.all(heights.map(async (height) => rpc('getblock', [await rpc('getblockhash', [height]), 3])));
}

/** The output type, and what sets one way of spending it apart from another. */
function kindOf({ prevout, txinwitness = [] }) {
  const { type } = prevout.scriptPubKey;
  if (type === 'witness_v1_taproot') return txinwitness.length === 1 ? 'taproot key path' : 'taproot script path';
  return type === 'scripthash' && txinwitness.length > 0 ? 'nested segwit' : type;
}

test('the demo syncs signed spends of every standard type, and keeps mining', async ({ tabnode, chromium }) => {
  const { url, rpc } = await tabnode(['--demo']);
  const page = await chromium.open(url);
  await waitForValue(page, 'sync-state', 'synced');
  const { blocks: height, chain, initialblockdownload } = await rpc('getblockchaininfo');
  expect([chain, initialblockdownload, height > BASE_HEIGHT]).toEqual(['regtest', false, true]);

  const payments = (await blocksBetween(rpc, 230, BASE_HEIGHT)).flatMap((block) => block.tx.slice(1));
  expect([...new Set(payments.flatMap((tx) => tx.vin.map(kindOf)))].sort()).toEqual([
    'multisig',
    'nested segwit',
    'pubkey',
    'pubkeyhash',
    'scripthash',
    'taproot key path',
    'taproot script path',
    'witness_v0_keyhash',
    'witness_v0_scripthash',
  ]);
  expect(payments.flatMap((tx) => tx.vout.map((output) => output.scriptPubKey.type))).toContain('nulldata');
  const feeRates = payments.map((tx) => (tx.fee * 1e8) / tx.vsize);
  expect(Math.max(...feeRates) / Math.min(...feeRates)).toBeGreaterThan(10);

  await waitForValue(page, 'block-height', (value) => Number(value) > height);
  expect(await page.evaluate(() => crossOriginIsolated)).toBe(true);
  expect(chromium.errors).toEqual([]);
});

test('a restarted demo carries on from what the tab has, with or without its own file', async ({
  tabnode,
  chromium,
}) => {
  let bridge = await tabnode(['--demo']);
  const { port, home, rpc } = bridge;
  const page = await chromium.open(bridge.url);
  await waitForValue(page, 'block-height', (value) => Number(value) > BASE_HEIGHT + 1);

  for (const nextHome of [home, undefined]) {
    await bridge.stop();
    await waitForValue(page, 'sync-state', 'connecting');
    const [height, hash] = [Number(await valueOf(page, 'block-height')), await valueOf(page, 'best-block-hash')];
    bridge = await tabnode(['--demo', '--port', port], nextHome);
    await waitForValue(page, 'block-height', (value) => Number(value) > height);
    expect(await rpc('getblockhash', [height])).toBe(hash);
    await until(async () => (await rpc('getblock', [await rpc('getbestblockhash')])).nTx > 1);
  }
});

test('a light tab, which can hand no block back, also follows a restarted demo', async ({ tabnode, chromium }) => {
  const first = await tabnode(['--demo', '--light']);
  const page = await chromium.open(first.url);
  await waitForValue(page, 'block-height', (value) => Number(value) > BASE_HEIGHT + 2);
  await first.stop();
  await waitForValue(page, 'sync-state', 'connecting');
  const height = Number(await valueOf(page, 'header-height'));

  await tabnode(['--demo', '--light', '--port', first.port]);
  await waitForValue(page, 'block-height', (value) => Number(value) > height);
  await waitForValue(page, 'sync-state', 'synced');
});

test('with no internet, one click starts the demo', async ({ discoveringTabnode, chromium }) => {
  const { url, rpc } = await discoveringTabnode([]);
  const page = await chromium.open(url);
  await page.getByRole('button', { name: /demo/i }).first().click();
  await waitForValue(page, 'sync-state', 'synced');
  expect((await rpc('getblockchaininfo')).chain).toBe('regtest');

  await page.reload();
  await waitForValue(page, 'block-height', (value) => Number(value) > BASE_HEIGHT);
});
