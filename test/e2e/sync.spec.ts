import { systemClock } from '../../bridge/demo/platform.ts';
import { displayHash } from '../../core/wire/ids.ts';
import { ANYONE, feed, mineBlock, mineBlocks, openTestChain, spend, utxoHash } from '../support/chain.ts';
import { freePort } from '../support/processes.ts';
import { blockItems, publicAddress } from '../support/scripted-peer.ts';
import { expect, test, until, valueOf, waitForValue } from './support/fixtures.ts';
import { recentBlocks } from './support/tcp-peer.ts';

const REGTEST = ['--network', 'regtest'];
const tipOf = (blocks) => displayHash(blocks.at(-1).hash);

test('resumes after the browser closes, and downloads no stored block again', async ({
  tabnode,
  chromium,
  scriptedPeer,
}) => {
  const blocks = recentBlocks(300);
  const withholding = await scriptedPeer({
    blocks,
    sendBlock: (block, peer) => block.height <= 120 && peer.send({ command: 'block', block }),
  });
  const { url } = await tabnode([...REGTEST, '--connect', withholding.address]);
  let page = await chromium.open(url);
  await waitForValue(page, 'block-height', 120);
  expect(await valueOf(page, 'sync-state')).toBe('blocks');
  // A closing tab gets no call, so what counts is the promise that blocks are written within two seconds.
  await page.waitForTimeout(4000);
  await chromium.close();
  withholding.close();

  page = await chromium.open(url);
  await waitForValue(page, 'sync-state', 'connecting');
  expect([await valueOf(page, 'block-height'), await valueOf(page, 'header-height')]).toEqual(['120', '300']);
  await expect(page.getByText('No peer answers')).toBeVisible();

  const honest = await scriptedPeer({ blocks, port: withholding.port });
  await waitForValue(page, 'sync-state', 'synced');
  expect(await valueOf(page, 'best-block-hash')).toBe(tipOf(blocks));
  expect(honest.asked.toSorted((a, b) => a - b)).toEqual(blocks.slice(120).map(({ height }) => height));
  expect(chromium.errors).toEqual([]);
});

test('takes large blocks through its other threads, and refuses the one that overspends', async ({
  tabnode,
  chromium,
  scriptedPeer,
}) => {
  const blocks = recentBlocks(101);
  const fanOut = spend(blocks[0].transactions[0], 0, { outputs: Array(20_000).fill({ value: 1000, script: ANYONE }) });
  const add = (transactions) => blocks.push(mineBlock(blocks.at(-1), transactions));
  const spendsFrom = (first) => Array.from({ length: 1500 }, (_, i) => spend(fanOut, first + i));
  add([fanOut]);
  for (let first = 0; first < 18_000; first += 1500) add(spendsFrom(first));
  const reference = await openTestChain({ clock: systemClock });
  await feed(reference, blocks);
  add([...spendsFrom(18_000), spend(fanOut, 19_999, { outputs: [{ value: 1001, script: ANYONE }] })]);

  const peer = await scriptedPeer({ blocks });
  const { url, rpc } = await tabnode([...REGTEST, '--connect', peer.address, '--dbcache', 1]);
  await chromium.open(url);
  await until(async () => (await rpc('getchaintips')).some(({ status }) => status === 'invalid'), 'the verdict');
  const expected = { height: blocks.length - 1, hash_serialized_3: await utxoHash(reference) };
  await reference.close();
  expect(await rpc('gettxoutsetinfo')).toMatchObject(expected);
  expect(chromium.errors).toEqual([]);
});

test('follows a new block and a 3-block reorganisation live', async ({ tabnode, chromium, scriptedPeer }) => {
  const start = recentBlocks(20);
  const peer = await scriptedPeer({ blocks: start });
  const { url, rpc } = await tabnode([...REGTEST, '--connect', peer.address]);
  const page = await chromium.open(url);
  await waitForValue(page, 'sync-state', 'synced');

  const longer = [...start, ...mineBlocks(start.at(-1), 1)];
  peer.extend(longer);
  await waitForValue(page, 'best-block-hash', tipOf(longer));

  const rival = [...start.slice(0, 18), ...mineBlocks(start[17], 4, { tag: 1 })];
  peer.extend(rival);
  await waitForValue(page, 'best-block-hash', tipOf(rival));
  expect(await rpc('getchaintips')).toMatchObject([
    { height: 22, status: 'active' },
    { height: 21, hash: tipOf(longer), branchlen: 3, status: 'valid-fork' },
  ]);
  expect(await rpc('gettxoutsetinfo')).toMatchObject({ txouts: 22, total_amount: 22 * 50 });
});

test('starts from one address, learns of others, and downloads from several', async ({
  discoveringTabnode,
  chromium,
  scriptedPeer,
}) => {
  const blocks = recentBlocks(400);
  const [first, dead, ...others] = [1, 2, 3, 4, 5].map(publicAddress);
  const bait = await scriptedPeer({ blocks });
  // Slow, so that it cannot finish the job before the others are found.
  const introducer = await scriptedPeer({ blocks, blockMs: 100, addresses: [dead, bait.address, ...others] });
  const learnt = await Promise.all(others.map(() => scriptedPeer({ blocks, blockMs: 20 })));
  const routes = Object.fromEntries([
    [first, introducer.port],
    [bait.address, bait.port],
    ...others.map((address, i) => [address, learnt[i].port]),
  ]);
  const { url, rpc } = await discoveringTabnode(REGTEST, { routes, names: { 'first.example': [first.split(':')[0]] } });
  const page = await chromium.open(url);
  await waitForValue(page, 'sync-state', 'connecting');

  await rpc('addnode', ['first.example', 'onetry']);
  await waitForValue(page, 'best-block-hash', tipOf(blocks));
  await waitForValue(page, 'peer-count', 4);
  expect(learnt.filter((peer) => peer.asked.length > 0).length).toBeGreaterThanOrEqual(2);
  expect(bait.connections).toBe(0);
});

test('asks the DNS seeds on mainnet, and dials what they give', async ({ discoveringTabnode, chromium }) => {
  const names = new Proxy({}, { get: () => ['20.1.0.1'] });
  const { url, internet } = await discoveringTabnode([], { names });
  const page = await chromium.open(url);
  await until(() => internet.dialled.includes('20.1.0.1:8333'));
  await expect(page.getByText('No peer answers')).toBeVisible();
});

test('serves its chain to a peer that calls in through --listen', async ({ tabnode, chromium, scriptedPeer }) => {
  const blocks = recentBlocks(10);
  const [source, port] = [await scriptedPeer({ blocks }), await freePort()];
  const { url, rpc } = await tabnode([...REGTEST, '--connect', source.address, '--listen', `127.0.0.1:${port}`]);
  await waitForValue(await chromium.open(url), 'sync-state', 'synced');

  const caller = await scriptedPeer();
  caller.dial(port);
  await until(() => caller.got('verack').length);
  caller.send({ command: 'getdata', items: blockItems([blocks[4]]) });
  const [{ block }] = await until(() => caller.got('block').length && caller.got('block'));
  expect(block.bytes).toEqual(blocks[4].bytes);
  expect((await rpc('getpeerinfo')).map(({ inbound }) => inbound)).toEqual([false, true]);
});

test('stops at --stop-at-height, saved and disconnected', async ({ tabnode, chromium, scriptedPeer }) => {
  const peer = await scriptedPeer({ blocks: recentBlocks(50) });
  const { url } = await tabnode([...REGTEST, '--connect', peer.address, '--stop-at-height', '30']);
  let page = await chromium.open(url);
  await waitForValue(page, 'sync-state', 'stopped');
  await until(() => !peer.isConnected);
  await chromium.kill();

  page = await chromium.open(url);
  await waitForValue(page, 'sync-state', 'stopped');
  expect([await valueOf(page, 'block-height'), peer.connections]).toEqual(['30', 1]);
});
