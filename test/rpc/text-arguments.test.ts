// `bitcoin-cli` sends every argument of a method that it does not know as text.
import { expect, it } from 'vitest';
import { idOf, pay } from '../mempool/world.ts';
import { coin, hexOf, openFundedNode } from './funded-node.ts';

const ADDRESS = 'bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080';

it('bitcoin-cli watchaddresses ADDRESS 100 watches from that height', async () => {
  const { call } = await openFundedNode();
  expect(await call('watchaddresses', ADDRESS, '100')).toMatchObject([{ status: 'added', name: ADDRESS }]);
  await expect.poll(async () => (await call('getwatched', ADDRESS, '0', '5')).history_from).toBe(100);
  await call('watchaddresses', '["raw(51)", "raw(52)"]');
  await call('unwatch', `["raw(51)","${ADDRESS}"]`);
  expect(JSON.stringify(await call('listwatched', 'null', '1,000')).match(/raw\(\d+\)|bcrt\w+/g)).toEqual(['raw(52)']);
});

it('numbers, booleans, lists and null mean the same as text, in order or by name', async () => {
  const { call, node } = await openFundedNode();
  expect(await call('listblocks', '100', '2')).toEqual(await call('listblocks', 100, 2));
  expect(await node.rpc.call('listblocks', { count: '1' })).toHaveLength(1);
  const tx = pay(coin(0), 1000);
  const trace = await call('traceinput', hexOf(tx), '0', 'null', '[{"scriptPubKey":"51","amount":0.5}]', 'true');
  expect(trace).toMatchObject({ txid: idOf(tx), prevout: { amount: 0.5 }, flags: expect.arrayContaining(['LOW_S']) });
});

it("text that is no number is refused, and Core's methods stay as strict as Core", async () => {
  const { call } = await openFundedNode();
  await expect(call('listblocks', 'ten')).rejects.toMatchObject({ code: -3 });
  await expect(call('getblockhash', '0')).rejects.toMatchObject({ code: -3 });
});
