// Snapshots and block files that Bitcoin Core wrote, picked in the page.
import { readFileSync } from 'node:fs';
import { NETWORKS } from '../../core/consensus/networks.ts';
import { Block } from '../../core/wire/block.ts';
import { frameBlocks, obfuscate, shuffled } from '../support/import-source.ts';
import { seededIntegers } from '../support/seeded-random.ts';
import { dataPath, hasShared, NO_SHARED, readChain, readData, readJson } from '../support/shared.ts';
import { expect, test, until, waitForValue } from './support/fixtures.ts';

test.skip(!hasShared, NO_SHARED);

const expected = hasShared ? readJson('chains/expected.json') : {};
const REGTEST = 'regtest-mixed-0-400.dat';
const TRUST = {
  regtest:
    '300:4f17a7128fc9bc8b8e55e4c70dcb31ec45679e7d9996eb64c215eb1ce0ec0b74:0a5e9f9e215a2640affac4e3549d2f47eb3148dab2b8513fbc057bb20372925e',
  signet:
    '100:000002cfbc285703a0d485b4d308476e85da6876e3d6ae229dc969fa9fe02d1d:158dda4cda7563254df2291fae0dc44b205206d52443114f551decc9a7df5ce6',
};
const upload = (name, bytes) => ({ name, mimeType: 'application/octet-stream', buffer: Buffer.from(bytes) });
const heightsOf = async (rpc) => (await rpc('getchainstates')).chainstates.map(({ blocks }) => blocks);

async function pick(page, testId, files, outcome = 'done') {
  await waitForValue(page, 'sync-state', (state) => state !== 'starting');
  await page.getByTestId(testId).setInputFiles(files);
  await expect(page.getByTestId('task')).toHaveAttribute('data-value', outcome, { timeout: 90_000 });
}

async function expectCoins(rpc, file) {
  const { height, tip, utxoHash } = expected[file];
  await until(async () => `${await heightsOf(rpc)}` === `${height}`, 'one chainstate, at the tip');
  expect(await rpc('gettxoutsetinfo')).toMatchObject({ bestblock: tip, hash_serialized_3: utxoHash });
}

test('a snapshot gets the tip ahead of its history, which is verified even across a kill', async ({
  tabnode,
  chromium,
  scriptedPeer,
}) => {
  const blocks = readChain(REGTEST)
    .slice(1)
    .map((bytes) => new Block(bytes));
  const sendOnly = (isSent) => (block, peer) =>
    isSent(blocks.indexOf(block) + 1) && peer.send({ command: 'block', block });
  const peer = await scriptedPeer({ blocks, sendBlock: sendOnly(() => false) });
  const { url, rpc } = await tabnode([
    '--network',
    'regtest',
    '--connect',
    peer.address,
    '--assume-utxo',
    TRUST.regtest,
  ]);
  const page = await chromium.open(`${url}#/storage`);

  const snapshot = readData('snapshots/regtest-mixed-300.dat');
  await pick(page, 'snapshot-file', upload('cut.dat', snapshot.slice(0, 50_000)), 'failed');
  await expect(page.getByTestId('task')).toContainText('truncated');
  await pick(page, 'snapshot-file', dataPath('snapshots/regtest-mixed-300.dat'));
  await waitForValue(page, 'block-height', 300);

  peer.sendBlock = sendOnly((height) => height <= 150 || height > 300);
  peer.socket.close();
  await until(async () => `${await heightsOf(rpc)}` === '150,400', 'the tip, and half of the history');
  await chromium.kill();

  peer.sendBlock = sendOnly(() => true);
  await chromium.open(url);
  await expectCoins(rpc, REGTEST);
});

test('the signet snapshot loads', async ({ tabnode, chromium, filePeer }) => {
  const file = 'signet-blocks-0-120.dat';
  const staller = await filePeer(`chains/${file}`, { fault: 'stall' });
  const { url, rpc } = await tabnode([
    '--network',
    'signet',
    '--connect',
    staller.address,
    '--assume-utxo',
    TRUST.signet,
  ]);
  await pick(await chromium.open(`${url}#/storage`), 'snapshot-file', dataPath('snapshots/signet-100.dat'));
  expect(await heightsOf(rpc)).toEqual([0, 100]);
  staller.close();
  await filePeer(`chains/${file}`, { port: staller.port });
  await expectCoins(rpc, file);
});

test("an export has the same bytes as Core's", async ({ tabnode, chromium, filePeer }) => {
  const peer = await filePeer(`chains/${REGTEST}`);
  const { url } = await tabnode(['--network', 'regtest', '--connect', peer.address, '--stop-at-height', 300]);
  const page = await chromium.open(`${url}#/storage`);
  await waitForValue(page, 'sync-state', 'stopped');
  const download = page.waitForEvent('download');
  await page.getByRole('button', { name: 'Export', exact: true }).click();
  expect(readFileSync(await (await download).path()).equals(readData('snapshots/regtest-mixed-300.dat'))).toBe(true);
});

for (const [file, { network }] of Object.entries(expected)) {
  test(`${file} imports as it is, and shuffled and obfuscated`, async ({ tabnode, chromium }) => {
    const key = Uint8Array.of(0x5a, 0xc3, 0x11, 0x08, 0xe7, 0x90, 0x2f, 0x6d);
    const mixed = shuffled(readChain(file), seededIntegers(7));
    const halves = [mixed.slice(0, 77), mixed.slice(77)].map((some) =>
      obfuscate(frameBlocks(some, NETWORKS[network].magic), key),
    );
    const folder = [...halves.map((bytes, i) => upload(`blk0000${i}.dat`, bytes)), upload('xor.dat', key)];

    for (const files of [dataPath(`chains/${file}`), folder]) {
      const { url, rpc } = await tabnode(['--network', network, '--no-connect']);
      const page = await chromium.open(`${url}#/storage`);
      await pick(page, 'block-file', files);
      await expectCoins(rpc, file);
      await page.close();
    }
  });
}
