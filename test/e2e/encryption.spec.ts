// The encrypted transport, from the tab through the bridge.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { LoopbackTransport } from '../../bridge/demo/platform.ts';
import { NETWORKS } from '../../core/consensus/networks.ts';
import { encodeAddress } from '../../core/script/address.ts';
import { p2wpkh, signTransaction } from '../../core/script/sign.ts';
import { fromHex, toHex } from '../../core/wire/bytes.ts';
import { makeOutpoint } from '../../core/wire/ids.ts';
import { Transaction } from '../../core/wire/transaction.ts';
import { openTestNode } from '../support/node.ts';
import { freePort } from '../support/processes.ts';
import { expect, test, until, waitForValue } from './support/fixtures.ts';
import { visit } from './support/page.ts';

const signer = p2wpkh(new Uint8Array(32).fill(7));
const ADDRESS = encodeAddress(signer.script, NETWORKS.regtest);
/** Shorter names would turn up in random bytes. */
const COMMANDS = ['version', 'verack', 'wtxidrelay', 'sendaddrv2', 'getheaders', 'headers', 'getdata', 'sendcmpct'];

/** Stands between the bridge and `port`, and so sees just what the bridge relays. */
async function startTap(defer, port) {
  const [sockets, sent, received] = [[], [], []];
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ host: '127.0.0.1', port, noDelay: true });
    for (const socket of [near, far]) {
      sockets.push(socket.on('error', () => {}).on('close', () => (near.destroy(), far.destroy())));
    }
    near.on('data', (bytes) => sent.push(bytes)).pipe(far);
    far.on('data', (bytes) => received.push(bytes)).pipe(near);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  defer(() => (server.close(), sockets.forEach((socket) => socket.destroy())));
  return { address: `127.0.0.1:${server.address().port}`, bytes: () => Buffer.concat([...sent, ...received]) };
}

const transportsOf = async ({ rpc }) =>
  (await rpc('getpeerinfo')).map((peer) => [peer.transport_protocol_type, peer.session_id]);

test('the bridge relays no command name and no transaction, unless encryption is declined', async ({
  tabnode,
  chromium,
  defer,
}) => {
  const { rpc, url } = await tabnode(['--network', 'regtest', '--no-connect', '--allow-dial', '127.0.0.1']);
  const page = await chromium.open(url);
  await until(() => rpc('getbestblockhash'));
  const history = await rpc('generatetoaddress', [102, ADDRESS]);

  /** Gives a new peer the chain and a payment, and tells what could be read on the way. */
  async function payThrough(...v2transport) {
    const transport = new LoopbackTransport();
    const node = await openTestNode({ listen: true }, { transport });
    defer(() => node.close());
    const tap = await startTap(defer, await transport.bind());
    transport.admit();
    await rpc('addnode', [tap.address, 'onetry', ...v2transport]);
    const ask = (method) => node.rpc.call(method, []);
    await until(async () => (await ask('getblockcount')) === 102, 'the peer to sync');
    await until(async () => (await rpc('getpeerinfo')).at(-1).minfeefilter < 0.001, 'the fee filter to drop');

    const coinbase = Transaction.decode(fromHex((await rpc('getblock', [history.shift(), 2])).tx[0].hex));
    const { value } = coinbase.outputs[0];
    const tx = signTransaction({
      inputs: [{ outpoint: makeOutpoint(coinbase.txid, 0), value, signer }],
      outputs: [{ value: value - 20_000, script: signer.script }],
    });
    const txid = await rpc('sendrawtransaction', [toHex(tx.bytes)]);
    await until(async () => (await ask('getrawmempool')).includes(txid), 'the payment to arrive');
    const secrets = { transaction: tx.bytes, wtxid: tx.wtxid, script: signer.script };
    const sought = [...COMMANDS.map((name) => [name, name]), ...Object.entries(secrets)];
    const [{ session_id }] = await ask('getpeerinfo');
    return { session_id, found: sought.filter(([, bytes]) => tap.bytes().includes(bytes)).map(([name]) => name) };
  }

  const encrypted = await payThrough();
  expect(encrypted).toEqual({ session_id: expect.stringMatching(/^[0-9a-f]{64}$/), found: [] });
  expect(await payThrough(false)).toEqual({ session_id: '', found: [...COMMANDS, 'transaction', 'wtxid', 'script'] });
  expect(await transportsOf({ rpc })).toEqual([
    ['v2', encrypted.session_id],
    ['v1', ''],
  ]);

  await visit(page, 'Peers');
  await page.getByText('encrypted', { exact: true }).click();
  await expect(page.getByText('v2, encrypted')).toBeVisible();
  await expect(page.getByText(encrypted.session_id)).toBeVisible();
});

test('the tab and Core sync from each other in version 2, and a Core without it is reached', async ({
  bitcoind,
  tabnode,
  chromium,
}) => {
  const [source, follower, plain] = [await bitcoind(), await bitcoind(), await bitcoind(['-v2transport=0'])];
  // More blocks than one key lasts for.
  const tip = (await source.rpc('generatetoaddress', [300, ADDRESS])).at(-1);
  const address = `127.0.0.1:${await freePort()}`;
  const named = [source, plain].flatMap((core) => ['--connect', core.address]);
  const tab = await tabnode(['--network', 'regtest', '--prune', '0', '--listen', address, ...named]);
  await waitForValue(await chromium.open(tab.url), 'best-block-hash', tip);
  await follower.rpc('addnode', [address, 'onetry']);
  for (const { rpc } of [follower, plain]) {
    await until(async () => (await rpc('getbestblockhash')) === tip, 'Core to reach the tip of the tab');
  }

  const theirs = (await Promise.all([source, plain, follower].map(transportsOf))).flat();
  expect(theirs.map(([type, id]) => [type, id.length])).toEqual([
    ['v2', 64],
    ['v1', 0],
    ['v2', 64],
  ]);
  expect(await transportsOf(tab)).toEqual(theirs);
  expect((await follower.rpc('getpeerinfo'))[0].servicesnames).toContain('P2P_V2');
});
