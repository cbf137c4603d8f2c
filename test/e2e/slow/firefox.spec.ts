// Firefox, driven by nothing but the node's RPC. FIREFOX_PATH names it; otherwise it is looked for on PATH.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { displayHash } from '../../../core/wire/ids.ts';
import { growBranch } from '../../support/block-tree.ts';
import { feed, GENESIS, openTestChain, utxoHash } from '../../support/chain.ts';
import { startProcess, temporaryFolder } from '../../support/processes.ts';
import { seededIntegers } from '../../support/seeded-random.ts';
import { expect, test, until } from '../support/fixtures.ts';

const CANDIDATES = process.env.FIREFOX_PATH ? [process.env.FIREFOX_PATH] : ['firefox-esr', 'firefox'];
/** The node writes what it has validated within a second or two. */
const SAVE_WAIT_MS = 3000;

/** No name resolves and no connection leaves loopback; the rest stops Firefox from trying. */
const PREFERENCES = {
  'network.dns.disabled': true,
  'network.trr.mode': 5,
  'network.proxy.type': 0,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'app.update.enabled': false,
  'app.normandy.enabled': false,
  'browser.aboutwelcome.enabled': false,
  'browser.newtabpage.enabled': false,
  'browser.region.network.url': '',
  'browser.safebrowsing.malware.enabled': false,
  'browser.safebrowsing.phishing.enabled': false,
  'browser.sessionstore.resume_from_crash': false,
  'browser.shell.checkDefaultBrowser': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  'dom.push.connection.enabled': false,
  'extensions.update.enabled': false,
  'media.gmp-manager.updateEnabled': false,
  'toolkit.startup.max_resumed_crashes': -1,
  'toolkit.telemetry.enabled': false,
};

test('Firefox syncs, is killed, and resumes without fetching a stored block again', async ({
  tabnode,
  scriptedPeer,
  defer,
}) => {
  const firefox = CANDIDATES.find((name) => spawnSync(name, ['--version']).status === 0);
  test.skip(!firefox, 'Firefox is not installed. FIREFOX_PATH can name it.');
  const profile = temporaryFolder('firefox');
  const lines = Object.entries(PREFERENCES).map(([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});`);
  writeFileSync(join(profile, 'user.js'), lines.join('\n'));

  const blocks = growBranch(GENESIS, 400, seededIntegers(4), 0, 40);
  const reference = await openTestChain();
  await feed(
    reference,
    blocks.map(({ bytes }) => bytes),
  );
  const peer = await scriptedPeer({ blocks: blocks.slice(0, 200) });
  const { url, rpc, output } = await tabnode(['--network', 'regtest', '--connect', peer.address, '--dbcache', 1]);
  const reach = (height) => until(async () => (await rpc('getblockcount')) >= height, `block ${height}`, 120_000);
  function start() {
    const env = { ...process.env, HOME: profile, MOZ_CRASHREPORTER_DISABLE: '1' };
    const browser = startProcess(firefox, ['--headless', '--no-remote', '--profile', profile, url], { env });
    defer(() => browser.stop('SIGKILL'));
    return browser;
  }

  let browser = start();
  await reach(200);
  await delay(SAVE_WAIT_MS);
  peer.extend(blocks.slice(0, 390));
  await reach(201);
  await browser.stop('SIGKILL');

  peer.blocks = blocks;
  peer.asked = [];
  browser = start();
  await reach(400);
  expect(peer.asked.length).toBeLessThanOrEqual(200);
  await delay(SAVE_WAIT_MS);
  await browser.stop('SIGKILL');

  peer.close();
  start();
  await reach(400);
  expect(await rpc('gettxoutsetinfo')).toMatchObject({
    bestblock: displayHash(blocks.at(-1).hash),
    hash_serialized_3: await utxoHash(reference),
  });
  expect(output()).not.toContain('has deleted');
});
