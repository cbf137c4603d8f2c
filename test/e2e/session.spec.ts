// The node outlives the loss of any one of its parts.
import { mineBlocks } from '../support/chain.ts';
import { expect, test as base, until, valueOf, waitForValue } from './support/fixtures.ts';
import { recentBlocks } from './support/tcp-peer.ts';

const BRIDGE_DOWN = /The bridge is not answering/;

const test = base.extend({
  /** A tab that has synced 30 blocks. `grow()` has its peer mine one more. */
  async synced({ tabnode, chromium, scriptedPeer }, use) {
    const peer = await scriptedPeer({ blocks: recentBlocks(30) });
    const args = ['--network', 'regtest', '--connect', peer.address];
    const bridge = await tabnode(args);
    const page = await chromium.open(bridge.url);
    await waitForValue(page, 'sync-state', 'synced');
    const grow = () => peer.extend([...peer.blocks, ...mineBlocks(peer.blocks.at(-1), 1)]);
    await use({ peer, args, bridge, page, grow });
  },
});

const nodeWorkerOf = (page) => page.workers().findLast((worker) => worker.url().includes('node-worker'));

/** Halts the node, sets the format of its stored index, and loads the page again. `lose` names a table to empty. */
async function tamper({ bridge, page }, format, lose) {
  await bridge.rpc('stop');
  await waitForValue(page, 'sync-state', 'stopped');
  await page.goto(`${bridge.url}launch`);
  await page.evaluate(
    async ([format, lose]) => {
      const result = (request) => new Promise((done) => (request.onsuccess = () => done(request.result)));
      const database = await result(indexedDB.open('regtest'));
      const transaction = database.transaction(database.objectStoreNames, 'readwrite');
      const cursor = await result(transaction.objectStore('meta').openCursor('chain'));
      cursor.update({ ...cursor.value, format });
      if (lose) transaction.objectStore(lose).clear();
      await new Promise((done) => (transaction.oncomplete = done));
    },
    [format, lose],
  );
  await page.goto(bridge.url);
  await waitForValue(page, 'sync-state', 'error');
}

test('a second tab waits, and takes over when the first closes', async ({ synced, chromium }) => {
  const { bridge, page, peer, grow } = synced;
  const second = await chromium.open(bridge.url);
  await expect(second.getByText('Tabnode is running in another tab')).toBeVisible();
  expect([second.workers().length, peer.connections]).toEqual([0, 1]);

  await page.close();
  await waitForValue(second, 'sync-state', 'synced');
  grow();
  await waitForValue(second, 'block-height', 31);
  expect(await bridge.rpc('getblockcount')).toBe(31);
});

test('a worker that throws, or just ends, is started again', async ({ synced }) => {
  const { bridge, page, peer, grow } = synced;
  const deaths = [
    () => setTimeout(() => null.crash),
    () => void Promise.reject(new Error('lost')),
    () => setTimeout(close),
  ];
  for (const [earlier, die] of deaths.entries()) {
    await nodeWorkerOf(page).evaluate(die);
    await until(() => peer.got('verack').length === earlier + 2, 'the node to come back');
    grow();
    await waitForValue(page, 'block-height', 31 + earlier);
  }
  expect(await bridge.rpc('getblockcount')).toBe(33);
});

test('says that the bridge is down, keeps its state, and reconnects', async ({ synced, tabnode }) => {
  const { bridge, page, peer, args, grow } = synced;
  const worker = nodeWorkerOf(page);
  await bridge.stop('SIGKILL');
  await expect(page.getByText(BRIDGE_DOWN)).toBeVisible();
  await waitForValue(page, 'peer-count', 0);
  expect(await valueOf(page, 'block-height')).toBe('30');

  grow();
  const restarted = await tabnode([...args, '--port', bridge.port]);
  await waitForValue(page, 'block-height', 31);
  await expect(page.getByText(BRIDGE_DOWN)).toBeHidden();
  expect(await restarted.rpc('getblockcount')).toBe(31);
  expect([nodeWorkerOf(page) === worker, peer.asked.length]).toEqual([true, 31]);
});

test('takes up the options of a restarted bridge, and loses no chain by it', async ({ synced, tabnode }) => {
  const { bridge, page } = synced;
  await bridge.stop();
  const signet = await tabnode(['--network', 'signet', '--no-connect', '--port', bridge.port]);
  await waitForValue(page, 'block-height', 0);
  await until(async () => (await signet.rpc('getblockchaininfo')).chain === 'signet');

  await signet.stop();
  await tabnode(['--network', 'regtest', '--no-connect', '--port', bridge.port]);
  await waitForValue(page, 'block-height', 30);
});

test('refuses the data of a newer release until the user resets it', async ({ synced }) => {
  const { bridge, page } = synced;
  await tamper(synced, 99);
  await page.reload();
  await expect(page.getByText('The stored data is from a newer Tabnode')).toBeVisible();
  await expect(bridge.rpc('getblockcount')).rejects.toMatchObject({ code: -28, message: /format 99/ });

  await page.goto(`${bridge.url}#/storage`);
  await page.getByRole('button', { name: /reset/i }).click();
  await page
    .getByRole('dialog')
    .getByRole('button', { name: /delete|reset/i })
    .click();
  await waitForValue(page, 'block-height', 30);
});

test('downloads a store that is too damaged to open again, once the user agrees', async ({ synced }) => {
  const { page, peer } = synced;
  await tamper(synced, 'garbage', 'blocks');
  await expect(page.getByText('Stored data is damaged')).toBeVisible();
  expect(peer.connections).toBe(1);

  await page.getByRole('button', { name: /rebuild/i }).click();
  await page
    .getByRole('dialog')
    .getByRole('button', { name: /rebuild|download/i })
    .click();
  await waitForValue(page, 'block-height', 30);
});

test('names the APIs that a browser lacks', async ({ tabnode, chromium }) => {
  const { url } = await tabnode(['--no-connect']);
  const page = await chromium.open(url, () => {
    delete Navigator.prototype.locks;
    delete StorageManager.prototype.getDirectory;
  });
  await waitForValue(page, 'sync-state', 'error');
  await expect(page.getByText(/It lacks Web Locks, the origin private file system/)).toBeVisible();
});
