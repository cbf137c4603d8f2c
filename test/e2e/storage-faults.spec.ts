// What a real browser does to its storage. KILLS=30 kills it that often; KILL_SEED picks other moments.
import { setTimeout as delay } from 'node:timers/promises';
import { growBranch } from '../support/block-tree.ts';
import { feed, GENESIS, openTestChain, utxoHash } from '../support/chain.ts';
import { displayHash } from '../../core/wire/ids.ts';
import { seededIntegers } from '../support/seeded-random.ts';
import { expect, test, until, valueOf, waitForValue } from './support/fixtures.ts';

const KILLS = Number(process.env.KILLS ?? 3);
const BLOCKS_PER_KILL = 100;
/** With this many spends a block, a small cache and block budget make for a flush, a merge or a prune every few blocks. */
const SPENDS = 150;

/** Full blocks on `parent`, without the decoded transactions and lists of coins that would fill this process. */
function busyBranch(parent, length, random, tag = 0) {
  const blocks = growBranch(parent, length, random, tag, SPENDS);
  const lean = blocks.map(({ header, hash, bytes, height }) => ({ header, hash, bytes, height }));
  return lean.with(-1, { ...lean.at(-1), coins: blocks.at(-1).coins.slice(-2000) });
}

async function hashAfter(blocks) {
  const chain = await openTestChain();
  await feed(
    chain,
    blocks.map(({ bytes }) => bytes),
  );
  return utxoHash(chain);
}

async function expectSynced(page, rpc, blocks) {
  await waitForValue(page, 'best-block-hash', displayHash(blocks.at(-1).hash));
  expect((await rpc('gettxoutsetinfo')).hash_serialized_3).toBe(await hashAfter(blocks));
}

test('a browser that is killed among flushes, merges, pruning and reorganisations ends with the right coins', async ({
  tabnode,
  chromium,
  scriptedPeer,
}) => {
  test.setTimeout(120_000 + KILLS * 40_000);
  const random = seededIntegers(Number(process.env.KILL_SEED ?? 1));
  const trunk = busyBranch(GENESIS, 300, random);
  const peer = await scriptedPeer({});
  const { url, rpc } = await tabnode(['--network', 'regtest', '--connect', peer.address, '--prune', 1, '--dbcache', 4]);

  for (let kill = 1; kill <= KILLS; kill++) {
    // Each round ends on a branch that the next one abandons.
    trunk.push(...busyBranch(trunk.at(-1), BLOCKS_PER_KILL, random));
    peer.blocks = [...trunk, ...busyBranch(trunk.at(-1), 20, random, kill)];
    peer.asked = [];
    const page = await chromium.open(url);
    await until(() => peer.asked.length > 0, 'the first request');
    await delay(random(1500));
    expect(await page.getByText(/damaged|missing|has lost/).allInnerTexts()).toEqual([]);
    expect(await valueOf(page, 'sync-state')).not.toBe('error');
    await chromium.kill();
  }

  peer.blocks = [...trunk, ...busyBranch(trunk.at(-1), 30, random)];
  await expectSynced(await chromium.open(url), rpc, peer.blocks);
  expect((await rpc('getblockchaininfo')).pruneheight).toBeGreaterThan(0);
});

test('a full quota pauses the node with a message, and it goes on when there is room', async ({
  tabnode,
  chromium,
  scriptedPeer,
}) => {
  const blocks = busyBranch(GENESIS, 350, seededIntegers(2));
  const peer = await scriptedPeer({ blocks: blocks.slice(0, 10) });
  const { url, rpc } = await tabnode(['--network', 'regtest', '--connect', peer.address, '--dbcache', 4]);
  const page = await chromium.open(url);
  await waitForValue(page, 'sync-state', 'synced');

  const devtools = await page.context().newCDPSession(page);
  const origin = new URL(url).origin;
  await devtools.send('Storage.overrideQuotaForOrigin', { origin, quotaSize: 1000 });
  peer.extend(blocks);
  await waitForValue(page, 'sync-state', 'paused');
  await expect(page.getByText(/Storage is full at block/).first()).toBeVisible();

  await devtools.send('Storage.overrideQuotaForOrigin', { origin });
  await expectSynced(page, rpc, blocks);
});

test('a low disk pauses the node before it writes, and it goes on when there is room', async ({
  tabnode,
  chromium,
  scriptedPeer,
}) => {
  const blocks = growBranch(GENESIS, 20, seededIntegers(5));
  const peer = await scriptedPeer({ blocks: blocks.slice(0, 10) });
  const { url, rpc } = await tabnode(['--network', 'regtest', '--connect', peer.address]);
  // In the bridge's place. slow/full-disk.spec.ts fills a real disk.
  let link;
  const tell = (free) => link.send(JSON.stringify({ disk: { folder: '/here', source: 'browser', free, total: 1e11 } }));
  await (await chromium.launch()).routeWebSocket(/\/storage/, (socket) => ((link = socket), tell(5e10)));
  const page = await chromium.open(url);
  await waitForValue(page, 'block-height', 10);

  tell(5e6);
  await waitForValue(page, 'sync-state', 'paused');
  await expect(page.getByRole('alert')).toContainText('The disk that holds /here has only 5 MB free');
  peer.extend(blocks);
  await waitForValue(page, 'header-height', 20);
  expect(await rpc('getblockchaininfo')).toMatchObject({ blocks: 10, warnings: [expect.stringMatching(/full/)] });

  tell(5e10);
  await expectSynced(page, rpc, blocks);
  await expect(page.getByRole('alert')).toBeHidden();
});

test('coins that the browser has lost are named, and built again without a peer', async ({
  tabnode,
  chromium,
  scriptedPeer,
}) => {
  const blocks = growBranch(GENESIS, 130, seededIntegers(3));
  const peer = await scriptedPeer({ blocks });
  const { url, rpc } = await tabnode(['--network', 'regtest', '--connect', peer.address, '--stop-at-height', 130]);
  let page = await chromium.open(url);
  await waitForValue(page, 'sync-state', 'stopped');
  peer.close();
  await chromium.close();

  page = await chromium.open(`${url}icon.svg`);
  await page.evaluate(async () => {
    const root = await navigator.storage.getDirectory();
    for await (const name of root.keys()) await root.removeEntry(name, { recursive: true });
  });
  await page.goto(url);
  await expect(page.getByText(/lost part or all of the file/).first()).toBeVisible();
  await expectSynced(page, rpc, blocks);
});
