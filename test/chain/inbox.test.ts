import { expect, it } from 'vitest';
import { Block } from '../../core/wire/block.ts';
import { Transaction } from '../../core/wire/transaction.ts';
import { feed, GENESIS, mineBlock, mineBlocks, openTestChain } from '../support/chain.ts';
import { OWNERS, transfer } from '../support/watching.ts';

it('each change of the best header is announced once, whatever caused it', async () => {
  const chain = await openTestChain();
  const heard = [];
  chain.events.on('headers', (best) => heard.push(chain.headers.height(best)));
  const blocks = mineBlocks(GENESIS, 5);
  chain.acceptHeaders(blocks.slice(0, 3).map(({ header }) => header));
  chain.checkBlock(blocks[3]);
  await feed(chain, blocks);
  await feed(chain, [mineBlock(blocks[4], [], { reward: 51e8 })]);

  await chain.invalidate(chain.atHeight(4));
  await chain.prefer(chain.tip);
  expect(heard).toEqual([3, 4, 5, 6, 5, 3]);
});

it('a body is checked against its witness commitment even when the real one is stored', async () => {
  const chain = await openTestChain();
  const blocks = mineBlocks(GENESIS, 100, { payout: OWNERS[0].script });
  const tx = transfer(blocks[0].transactions[0], 0, [OWNERS[1], 1000]);
  const real = mineBlock(blocks.at(-1), [tx]);
  await feed(chain, [...blocks, real]);
  const inputs = [{ outpoint: tx.inputs[0].outpoint, witness: [Uint8Array.of(1)] }];
  const forged = Block.from(real.header, [real.transactions[0], Transaction.from({ inputs, outputs: tx.outputs })]);
  expect([chain.checkBlock(real), chain.checkBlock(forged)?.code]).toEqual([undefined, 'bad-witness-merkle-match']);
});
