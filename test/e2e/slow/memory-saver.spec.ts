// Playwright's flags keep every tab visible, and a debugger that is attached to a tab exempts it. So this starts a
// plain Chromium on a virtual screen, and attaches only to chrome://discards.
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { WebSocket } from 'ws';
import { findBrowser } from '../../../bridge/browser/find.ts';
import { startProcess, temporaryFolder } from '../../support/processes.ts';
import { expect, test, until } from '../support/fixtures.ts';

const FLAGS = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--no-first-run',
  '--no-proxy-server',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
  '--remote-debugging-port=0',
  ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
];

/** Runs in chrome://discards: why each tab may not be discarded, by its address. */
function readReasons() {
  const table = document.querySelector('discards-main').shadowRoot.querySelector('discards-tab');
  return Object.fromEntries(table.tabInfos_.map((tab) => [tab.tabUrl, tab.cannotDiscardReasons.join(' ')]));
}

test('Memory Saver spares a node that is idle in a background tab', async ({ tabnode, defer }) => {
  test.skip(spawnSync('xvfb-run', ['--help']).status !== 0, 'xvfb-run is not installed.');
  const { url, rpc } = await tabnode(['--network', 'regtest', '--no-connect']);
  const [node, still] = [`${url}#/peers`, `${url}icon.svg`];
  const profile = temporaryFolder('profile');
  writeFileSync(join(profile, 'Local State'), JSON.stringify({ internal_only_uis_enabled: true }));
  const browser = startProcess('xvfb-run', ['-a', findBrowser(), ...FLAGS, `--user-data-dir=${profile}`, node, still]);
  defer(() => browser.stop());
  const [, debugPort] = await browser.printed(/DevTools listening on ws:\/\/127\.0\.0\.1:(\d+)/);
  await until(async () => (await rpc('getblockcount')) === 0, 'the node');

  const opened = await fetch(`http://127.0.0.1:${debugPort}/json/new?chrome://discards`, { method: 'PUT' });
  const discards = new WebSocket((await opened.json()).webSocketDebuggerUrl);
  defer(() => discards.terminate());
  await once(discards, 'open');
  async function reasons() {
    const params = { expression: `(${readReasons})()`, returnByValue: true };
    discards.send(JSON.stringify({ id: 1, method: 'Runtime.evaluate', params }));
    return JSON.parse((await once(discards, 'message'))[0]).result.result.value ?? {};
  }
  await expect.poll(reasons).toMatchObject({ [node]: expect.stringMatching(/title/i) });
  expect((await reasons())[still]).not.toMatch(/title/i);
});
