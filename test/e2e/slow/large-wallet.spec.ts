import { OPEN, pay } from '../../mempool/world.ts';
import { mineBlock } from '../../support/chain.ts';
import { expect, waitForValue } from '../support/fixtures.ts';
import { matureBlocks, PUBLIC_KEY, receiving, to } from '../support/old-wallet.ts';
import { test } from '../support/wallet-fixtures.ts';

const [TRANSACTIONS, PER_BLOCK, ADDRESSES, VALUE] = [10_000, 100, 500, 5000];

test('an account with 10,000 transactions loads in Electrum without a time-out', async ({
  filterNode,
  walletServer,
  chromium,
  electrum,
}) => {
  test.setTimeout(1_200_000);
  const blocks = matureBlocks();
  const addresses = Array.from({ length: ADDRESSES }, (_, index) => receiving(index));
  let [last] = blocks[0].transactions;
  for (let made = 0; made < TRANSACTIONS;) {
    // Every tenth payment goes to the first address, as to a donation page. The others work their way up.
    const next = () => addresses[++made % 10 ? Math.floor((made * ADDRESSES) / TRANSACTIONS) : 0];
    const txs = Array.from({ length: PER_BLOCK }, () => (last = pay(last, 200, { extra: [to(next(), VALUE)] })));
    blocks.push(mineBlock(blocks.at(-1), txs, { payout: OPEN }));
  }
  const server = await walletServer(await filterNode(blocks), '--light');
  await waitForValue(await chromium.open(server.url), 'sync-state', 'synced');
  const wallet = await electrum(server);
  await server.rpc('watchaddresses', [PUBLIC_KEY]);

  await expect
    .poll(wallet.balance, { timeout: 900_000, intervals: [3000] })
    .toEqual({ confirmed: TRANSACTIONS * VALUE, unconfirmed: 0 });
  expect(Object.values(await wallet.history()).filter((height) => height > 0)).toHaveLength(TRANSACTIONS);
  // After a time-out it would have connected again.
  expect((await server.rpc('getelectruminfo')).wallets).toMatchObject([{ id: 1 }]);
});
