// `tabnode/client` as it is built, against the tab.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { startProcess } from '../support/processes.ts';
import { builtFolder } from './support/build.ts';
import { expect, test, until } from './support/fixtures.ts';

const ADDRESS = 'bcrt1pfeesnyr2tx';
const REGTEST = ['--network', 'regtest', '--no-connect'];
const clientUrl = () => pathToFileURL(join(builtFolder(), 'core/rpc/client.js')).href;

test('the client waits for a tab, and subscribes again after the bridge restarts', async ({
  tabnode,
  chromium,
  defer,
}) => {
  const { TabnodeClient, RpcError } = await import(clientUrl());
  const args = [...REGTEST, '--rpc-user', 'ü', '--rpc-password', '???>>>:é'];
  const first = await tabnode(args);
  const client = new TabnodeClient({ url: first.url, login: first.login });
  await expect(client.call('getblockcount')).rejects.toMatchObject({ code: -28 });
  const intruder = new TabnodeClient({ url: first.url, login: 'a:b' });
  await expect(intruder.call('getblockcount')).rejects.toThrow('refused the login');
  const refused = intruder.connect();
  await expect(refused.call('getblockcount')).rejects.toThrow('check the login');
  refused.close();

  const socket = client.connect();
  defer(() => socket.close());
  const heard = [];
  let openings = 0;
  socket.on('open', () => openings++);
  socket.on('recvtx', (_hex, block) => heard.push(`paid in ${block.hash}`));
  socket.on('blockconnected', (hash) => heard.push(hash));
  async function expectNoticeOfBlock(opening) {
    await until(() => openings >= opening, 'the socket to open');
    if (opening === 1) await Promise.all([socket.call('notifyblocks'), socket.call('notifyreceived', [ADDRESS])]);
    const [hash] = await client.call('generatetoaddress', 1, ADDRESS);
    await expect.poll(() => heard.slice(-2)).toEqual([`paid in ${hash}`, hash]);
  }

  await chromium.open(first.url);
  await expectNoticeOfBlock(1);
  await expect(socket.call('getblockhash', 99)).rejects.toBeInstanceOf(RpcError);
  await first.stop();
  await expect(client.call('getblockcount')).rejects.toThrow('Cannot reach Tabnode');
  await tabnode([...args, '--port', first.port]);
  await expectNoticeOfBlock(2);
});

test('the client works in a browser', async ({ tabnode, chromium }) => {
  const bridge = await tabnode(REGTEST);
  const page = await chromium.open(bridge.url);
  await until(() => bridge.rpc('getbestblockhash'));
  await page.route('**/core/**', (route) =>
    route.fulfill({ path: join(builtFolder(), new URL(route.request().url()).pathname) }),
  );

  const heights = await page.evaluate(`(async () => {
    const { TabnodeClient } = await import('/core/rpc/client.js');
    const client = new TabnodeClient({ url: location.href, login: '${bridge.login}' });
    const socket = client.connect();
    await socket.call('notifyblocks');
    const heard = new Promise((resolve) => socket.on('blockconnected', (hash, height) => resolve(height)));
    await client.call('generatetoaddress', 1, '${ADDRESS}');
    return [await heard, await client.call('getblockcount')];
  })()`);

  expect(heights).toEqual([1, 1]);
});

test('the examples in docs/rpc.md print what they say', async ({ tabnode, chromium, defer }) => {
  const bridge = await tabnode([...REGTEST, '--rpc-user', 'alice', '--rpc-password', 'secret']);
  await chromium.open(bridge.url);
  await until(() => bridge.rpc('getbestblockhash'));
  const manual = readFileSync(new URL('../../docs/rpc.md', import.meta.url), 'utf8');
  const examples = [...manual.matchAll(/```js\n([^]*?)```/g)].map(([, code]) => code);
  expect(examples.length).toBeGreaterThan(1);

  for (const code of examples) {
    const file = test.info().outputPath('example.mjs');
    writeFileSync(file, code.replace('tabnode/client', clientUrl()).replace(':8330', `:${bridge.port}`));
    const example = startProcess(process.execPath, [file], { env: {} });
    defer(example.stop);
    const promised = [...code.matchAll(/\/\/ Prints: (.*)/g)].map(([, line]) => `${line}\n`);
    expect([await example.exited, example.output()]).toEqual([0, promised.join('')]);
  }
});
