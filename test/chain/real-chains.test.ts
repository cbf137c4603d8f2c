import { expect, it } from 'vitest';
import { NETWORKS } from '../../core/consensus/networks.ts';
import { BlockHeader } from '../../core/wire/header.ts';
import { copyingBlockPool, feed, openTestChain, tipHash, utxoHash, viaPool } from '../support/chain.ts';
import { describeShared } from '../support/describe-shared.ts';
import { readChain, readData, readJson } from '../support/shared.ts';

describeShared('recorded chains', () => {
  it.each(Object.entries(readJson('chains/expected.json')))(
    '%s gives the coins that Core found, also after a restart',
    async (file, expected) => {
      const chain = await openTestChain({ network: NETWORKS[expected.network], cacheBytes: 200_000 });
      await feed(chain, readChain(file));
      expect([chain.height, tipHash(chain), await utxoHash(chain)]).toEqual([
        expected.height,
        expected.tip,
        expected.utxoHash,
      ]);
      await chain.close();

      const reopened = await openTestChain(chain.config);
      expect([tipHash(reopened), await utxoHash(reopened)]).toEqual([expected.tip, expected.utxoHash]);
    },
  );

  it.each(['signet-blocks-0-120.dat', 'regtest-mixed-0-400.dat'])(
    '%s gives the same coins when other threads read its blocks',
    async (file) => {
      const expected = readJson('chains/expected.json')[file];
      const chain = await openTestChain({ network: NETWORKS[expected.network], blocks: copyingBlockPool });
      for (const bytes of readChain(file)) chain.acceptBlock(await viaPool(chain, bytes));
      await chain.idle();
      expect([tipHash(chain), await utxoHash(chain)]).toEqual([expected.tip, expected.utxoHash]);
    },
  );

  it.each([
    ['mainnet', 50_000],
    ['testnet3', 35_141],
    ['signet', 2015],
    ['testnet4', 100],
  ])('accepts the first headers of %s', async (name, last) => {
    const file = readData(`headers/${name}-headers-0-${last}.bin`);
    const headers = Array.from({ length: last + 1 }, (_, i) => new BlockHeader(file.subarray(i * 80, i * 80 + 80)));
    const chain = await openTestChain({ network: NETWORKS[name] });
    expect(chain.acceptHeaders(headers)).toMatchObject({ added: last, rejection: undefined });
    expect(chain.headers.header(chain.headers.best).bytes).toEqual(headers[last].bytes);
  });
});
