// A transaction's way out of the tab and back in a block.
import { once } from 'node:events';
import { WebSocket } from 'ws';
import { NETWORKS } from '../../core/consensus/networks.ts';
import { encodeAddress } from '../../core/script/address.ts';
import { p2wpkh, signTransaction } from '../../core/script/sign.ts';
import { fromHex, toHex } from '../../core/wire/bytes.ts';
import { displayHash, makeOutpoint } from '../../core/wire/ids.ts';
import { InventoryType } from '../../core/wire/messages.ts';
import { compactOf } from '../../core/wire/short-ids.ts';
import { Transaction } from '../../core/wire/transaction.ts';
import { GENESIS, mineBlock, mineBlocks } from '../support/chain.ts';
import { headersOf } from '../support/scripted-peer.ts';
import { expect, test, until, waitForValue } from './support/fixtures.ts';

const signer = p2wpkh(new Uint8Array(32).fill(7));
const ADDRESS = encodeAddress(signer.script, NETWORKS.regtest);

function payFrom({ txid, outputs: [{ value }] }) {
  const inputs = [{ outpoint: makeOutpoint(txid, 0), value, signer }];
  return signTransaction({ inputs, outputs: [{ value: value - 2000, script: signer.script }] });
}

test('a transaction reaches a peer, comes back in a compact block, and raises its notifications', async ({
  tabnode,
  chromium,
  scriptedPeer,
  defer,
}) => {
  const blocks = mineBlocks(GENESIS, 101, { time: Math.floor(Date.now() / 1000) - 3600, payout: signer.script });
  const peer = await scriptedPeer({ blocks });
  const { url, login, rpc } = await tabnode(['--network', 'regtest', '--connect', peer.address]);
  await waitForValue(await chromium.open(url), 'sync-state', 'synced');

  const socket = new WebSocket(`${url.replace('http', 'ws')}ws`, { auth: login });
  defer(() => socket.close());
  const heard = [];
  socket.on('message', (text) => heard.push(JSON.parse(text)));
  await once(socket, 'open');
  const subscriptions = [['notifyblocks'], ['notifysequence'], ['notifyreceived', [ADDRESS]]];
  socket.send(JSON.stringify(subscriptions.map(([method, ...params], id) => ({ id, method, params }))));
  await until(() => heard.shift(), 'the subscriptions');

  peer.send({ command: 'sendcmpct', announce: false, version: 2 });
  peer.on.inv = ({ items }) =>
    peer.send({ command: 'getdata', items: items.map(({ hash }) => ({ type: InventoryType.WITNESS_TX, hash })) });
  const txid = await rpc('sendrawtransaction', [toHex(payFrom(blocks[0].transactions[0]).bytes)]);
  const { tx } = await until(() => peer.got('tx')[0], 'the transaction to reach the peer');

  const block = mineBlock(blocks.at(-1), [tx]);
  peer.on.getdata = ({ items: [{ type }] }) =>
    type === InventoryType.COMPACT_BLOCK &&
    peer.send({ command: 'cmpctblock', ...compactOf(block, new Uint8Array(8)) });
  peer.send(headersOf([block]));
  await until(() => heard.some(({ method }) => method === 'blockconnected'), 'the block');
  const hash = displayHash(block.hash);
  const paramsOf = (name) => heard.filter(({ method }) => method === name).map(({ params }) => params);
  await expect
    .poll(() => paramsOf('sequence'))
    .toEqual([
      [txid, 'A', 1],
      [hash, 'C'],
    ]);
  expect(paramsOf('recvtx').map(([hex, mined]) => [hex, mined?.hash])).toEqual(
    [undefined, hash].map((at) => [toHex(tx.bytes), at]),
  );
  expect([peer.got('getblocktxn'), await rpc('getrawmempool')]).toEqual([[], []]);
});

test('transactions and compact blocks travel both ways between the tab and Core', async ({
  bitcoind,
  tabnode,
  chromium,
}) => {
  const core = await bitcoind();
  const history = await core.rpc('generatetoaddress', [104, ADDRESS]);
  const tab = await tabnode(['--network', 'regtest', '--connect', core.address]);
  await waitForValue(await chromium.open(tab.url), 'best-block-hash', history.at(-1));

  const payments = [];
  for (const hash of history.slice(0, 4))
    payments.push(payFrom(Transaction.decode(fromHex((await core.rpc('getblock', [hash, 2])).tx[0].hex))));
  for (const [miner, other] of [
    [tab, core],
    [core, tab],
  ]) {
    await until(async () => (await core.rpc('getpeerinfo'))[0].minfeefilter < 1, 'the fee filter to drop');
    for (const node of [tab, core]) await node.rpc('sendrawtransaction', [toHex(payments.pop().bytes)]);
    for (const node of [tab, core])
      await until(async () => (await node.rpc('getrawmempool')).length === 2, 'both transactions');
    const [hash] = await miner.rpc('generatetoaddress', [1, ADDRESS]);
    await until(async () => (await other.rpc('getbestblockhash')) === hash, 'the block to be accepted');
    expect((await other.rpc('getblock', [hash])).nTx).toBe(3);
  }

  // Each side rebuilt the other's block from its own pool.
  const [{ bytesrecv_per_msg: received, bytessent_per_msg: sent }] = await core.rpc('getpeerinfo');
  expect([received.cmpctblock > 0, sent.cmpctblock > 0]).toEqual([true, true]);
  expect([received.block, received.getblocktxn, sent.getblocktxn]).toEqual([undefined, undefined, undefined]);
});
