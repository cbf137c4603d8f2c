// A profile on a real file system of 1,000 MB, which another program fills. It takes Linux and the right to mount.
import { spawn, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { rmSync, statfsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { ANYONE, GENESIS, mineBlock, mineBlocks, spend } from '../../support/chain.ts';
import { temporaryFolder } from '../../support/processes.ts';
import { expect, test as base, until, valueOf, waitForValue } from '../support/fixtures.ts';

const OP_RETURN = 0x6a;
/** Chromium evicts within a few seconds of a failed write, and commits its own records every ten. */
const EVICTION_WAIT_MS = 25_000;

/** 100 empty blocks, then `count` of 0.9 MB that do not compress. */
function heavyChain(count) {
  const blocks = mineBlocks(GENESIS, 100, { time: Math.floor(Date.now() / 1000) - 3600 });
  for (let i = 0; i < count; i++) {
    const ballast = { value: 0, script: new Uint8Array(randomBytes(900_000)).fill(OP_RETURN, 0, 1) };
    const tx = spend(blocks[i].transactions[0], 0, { outputs: [{ value: 1, script: ANYONE }, ballast] });
    blocks.push(mineBlock(blocks.at(-1), [tx]));
  }
  return blocks;
}

const test = base.extend({
  /** Puts the browser's profile on the small disk. `fill(bytes)` leaves that much free, and `empty()` undoes it. */
  async disk({ chromium }, use) {
    const folder = chromium.profile;
    const { status } = spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=1000000000', 'tmpfs', folder]);
    base.skip(status !== 0, 'A tmpfs cannot be mounted here.');
    const filler = join(folder, 'filler');
    await use({
      async fill(left = 0) {
        const { bavail, bsize } = statfsSync(folder);
        const count = left > 0 ? [`count=${Math.floor((bavail * bsize - left) / 1e6)}`] : [];
        await once(spawn('dd', ['if=/dev/zero', `of=${filler}`, 'bs=1000000', ...count], { stdio: 'ignore' }), 'close');
      },
      empty: () => rmSync(filler),
    });
    await chromium.close().finally(() => spawnSync('umount', ['--lazy', folder]));
  },

  /** `syncTo(blocks, height, more)` resolves to a page at that height, and its peer. */
  syncTo: ({ tabnode, chromium, scriptedPeer }, use) =>
    use(async (blocks, height, more = []) => {
      const peer = await scriptedPeer({ blocks: blocks.slice(0, height) });
      const { url } = await tabnode(['--network', 'regtest', '--connect', peer.address, ...more]);
      const page = await chromium.open(url);
      await waitForValue(page, 'block-height', height);
      return { page, peer };
    }),
});

/** Has the bridge watch a disk with plenty of room, so that the browser meets the full one unwarned. */
const unwarned = () => ['--profile-dir', temporaryFolder('elsewhere')];

async function expectFull(page) {
  await expect(page.getByRole('alert')).toContainText('Storage is full');
  await expect(page.locator('main')).not.toContainText(/damaged|reset|keeps crashing|has deleted/i);
}

test('a disk that is filled in mid-sync pauses the node, and nothing is evicted', async ({
  disk,
  syncTo,
  chromium,
}) => {
  const blocks = heavyChain(160);
  const { page, peer } = await syncTo(blocks, 170);
  peer.extend(blocks.slice(0, 250));
  await waitForValue(page, 'block-height', (height) => height > 170);
  await disk.fill();
  peer.extend(blocks);
  await waitForValue(page, 'sync-state', 'paused');
  await expect(page.getByRole('alert')).toContainText(`The disk that holds ${chromium.profile}`);
  await delay(EVICTION_WAIT_MS);
  await expectFull(page);
  await page.reload();
  await expectFull(page);

  peer.asked = [];
  disk.empty();
  await waitForValue(page, 'block-height', 260);
  expect(peer.asked.length).toBeLessThanOrEqual(90);
  await expect(page.getByRole('alert')).toBeHidden();
});

test('a node pauses while the disk is still above the line at which Chromium evicts', async ({ disk, syncTo }) => {
  const blocks = heavyChain(70);
  const { page, peer } = await syncTo(blocks, 140);
  await expect(page.getByText(/The browser counts \d\d/)).toBeVisible();
  await disk.fill(130e6);
  await expect(page.getByRole('alert')).toContainText(/has only 1\d\d MB free/);
  peer.extend(blocks);
  await delay(3000);
  expect(await valueOf(page, 'block-height')).toBe('140');
  disk.empty();
  await waitForValue(page, 'block-height', 170);
});

test('a small chain goes on, on a disk that is nearly full', async ({ disk, syncTo }) => {
  await disk.fill(70e6);
  const { page } = await syncTo(heavyChain(2), 102);
  await waitForValue(page, 'sync-state', 'synced');
});

test('writes that fail on a full disk are called that, tried again, and leave the store whole', async ({
  disk,
  syncTo,
  chromium,
}) => {
  // Chromium does not evict what is too small to help.
  const blocks = heavyChain(12);
  const { page, peer } = await syncTo(blocks, 104, unwarned());
  await delay(2000);
  await disk.fill();
  peer.extend(blocks);
  await expectFull(page);
  await delay(EVICTION_WAIT_MS);
  await expectFull(page);
  await page.reload();
  await expectFull(page);

  peer.asked = [];
  disk.empty();
  await waitForValue(page, 'block-height', 112);
  await waitForValue(page, 'sync-state', 'synced');
  expect(peer.asked.length).toBeLessThanOrEqual(8);

  // A torn log shows only at the next opening.
  await delay(2000);
  peer.close();
  await chromium.close();
  await waitForValue(await chromium.open(page.url()), 'block-height', 112);
});

test('an eviction is explained, and the node starts again when there is room', async ({ disk, syncTo }) => {
  const blocks = heavyChain(90);
  const { page, peer } = await syncTo(blocks, 180, unwarned());
  await disk.fill();
  peer.extend(blocks);
  await expect(page.getByText(/has deleted the regtest chain at block 1\d\d.*evicted/).first()).toBeVisible();
  disk.empty();
  await until(() => peer.asked.length > 300, 'the chain to be fetched again');
  await waitForValue(page, 'block-height', 190);
});
