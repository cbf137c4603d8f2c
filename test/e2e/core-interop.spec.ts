// The tab beside a real Bitcoin Core on regtest.
import { bitcoinCli } from '../support/bitcoind.ts';
import { freePort } from '../support/processes.ts';
import { expect, test, until, waitForValue } from './support/fixtures.ts';

/** Pay-to-anchor, and P2WSH of OP_TRUE. Different payouts give different blocks. */
const ADDRESSES = ['bcrt1pfeesnyr2tx', 'bcrt1qft5p2uhsdcdc3l2ua4ap5qqfg4pjaqlp250x7us7a8qqhrxrxfsqseac85'];

async function coinsOf({ rpc }) {
  const { bestblock, txouts, total_amount, hash_serialized_3 } = await rpc('gettxoutsetinfo');
  return { bestblock, txouts, total_amount, hash_serialized_3 };
}

test('the tab follows Core through a reorganisation, and answers bitcoin-cli', async ({
  bitcoind,
  tabnode,
  chromium,
}) => {
  const core = await bitcoind();
  const history = await core.rpc('generatetoaddress', [120, ADDRESSES[0]]);
  const bridge = await tabnode(['--network', 'regtest', '--connect', core.address]);
  const page = await chromium.open(bridge.url);
  await waitForValue(page, 'best-block-hash', history.at(-1));

  const abandoned = await core.rpc('generatetoaddress', [3, ADDRESSES[0]]);
  await waitForValue(page, 'best-block-hash', abandoned.at(-1));
  await core.rpc('invalidateblock', [abandoned[0]]);
  const tip = (await core.rpc('generatetoaddress', [5, ADDRESSES[1]])).at(-1);
  await waitForValue(page, 'best-block-hash', tip);
  expect(await coinsOf(bridge)).toEqual(await coinsOf(core));

  const cli = (...args) => bitcoinCli([`-rpcport=${bridge.port}`, '-rpcuser=user', '-rpcpassword=password', ...args]);
  expect(JSON.parse(await cli('getblockchaininfo'))).toMatchObject({
    chain: 'regtest',
    blocks: 125,
    bestblockhash: tip,
  });
  expect(JSON.parse(await cli('getchaintips'))[1]).toMatchObject({ hash: abandoned.at(-1), status: 'valid-fork' });
  const block = await cli('-named', 'getblock', tip, 'verbosity=3');
  expect(JSON.parse(block)).toEqual(await core.rpc('getblock', [tip, 3]));
  expect(block).toContain('"value": 50.00000000');
  expect(await cli('-getinfo')).toMatch(/Blocks: 125[^]*out 1, total 1/);
  await expect(cli('getblockhash', '126')).rejects.toMatchObject({
    code: 8,
    stderr: expect.stringContaining('out of range'),
  });
});

test('Core syncs a chain from the tab, and follows its new blocks', async ({ bitcoind, tabnode, chromium }) => {
  const core = await bitcoind();
  const address = `127.0.0.1:${await freePort()}`;
  const bridge = await tabnode(['--network', 'regtest', '--no-connect', '--prune', '0', '--listen', address]);
  await chromium.open(bridge.url);
  await until(() => bridge.rpc('getbestblockhash'));

  async function mineAndExpectAtCore(count, afterMining = async () => {}) {
    const tip = (await bridge.rpc('generatetoaddress', [count, ADDRESSES[0]])).at(-1);
    await afterMining();
    await until(async () => (await core.rpc('getbestblockhash')) === tip, 'Core to reach the tip of the tab');
  }
  await mineAndExpectAtCore(400, () => core.rpc('addnode', [address, 'onetry']));
  await mineAndExpectAtCore(2);
  expect(await coinsOf(core)).toEqual(await coinsOf(bridge));
});
