// The built command, as a process.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../bridge/setup/checkout.js';
import { httpRpc } from '../support/http-rpc.ts';
import { startProcess, temporaryFolder } from '../support/processes.ts';
import { builtFolder } from './support/build.ts';
import { expect, test } from './support/fixtures.ts';

const env = { ...process.env, HOME: temporaryFolder('home') };
const start = (...args) => startProcess(process.execPath, [join(builtFolder(), 'bridge/main.js'), ...args], { env });

test('--help names the same options as the manual', async () => {
  const flagsIn = (text) => [...new Set(text.match(/--[a-z][a-z-]+/g))].sort();
  const manual = readFileSync(join(ROOT, 'docs/options.md'), 'utf8')
    .match(/^\| `--.*/gm)
    .join('');
  const help = start('--help');
  expect(await help.exited).toBe(0);
  expect(flagsIn(help.output())).toEqual(flagsIn(manual));
});

test('a busy port gets one line, and leaves the cookie of the bridge that has it', async ({ defer }) => {
  const first = start('--no-connect', '--port', '0');
  defer(first.stop);
  const [, url, port, cookiePath] = await first.printed(/(http:\S+:(\d+)\/).*\nRPC cookie file: (.*)\n/);

  const second = start('--no-connect', '--port', port);
  expect(await second.exited).toBe(1);
  expect(second.output()).toMatch(/^tabnode: .*already in use.*--port\.\n$/);
  await expect(httpRpc(url, readFileSync(cookiePath, 'utf8'))('uptime')).rejects.toMatchObject({ code: -28 });

  expect(await first.stop('SIGINT')).toBe(0);
  expect(existsSync(cookiePath)).toBe(false);
});

test('the demo peer ends with the bridge, even one that is killed', async ({ defer }) => {
  const bridge = start('--demo', '--port', '0');
  defer(bridge.stop);
  await bridge.printed(/is ready/);
  process.kill(bridge.pid, 'SIGKILL');
  // The demo peer shares the bridge's output, which closes only when both have ended.
  expect(await bridge.exited).toBeNull();
});
