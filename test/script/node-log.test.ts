import { afterEach, describe, expect, it, vi } from 'vitest';
import { KernelOrNoble } from '../../core/crypto/fallback.ts';
import { inlineScriptPool } from '../../core/script/pool.ts';
import { feed, GENESIS, mineBlock, mineBlocks, spend } from '../support/chain.ts';
import { openTestNode } from '../support/node.ts';

const warningsOf = (node) => node.log.lines.filter(({ level }) => level === 'warn').map(({ message }) => message);

describe("the node's log", () => {
  let node;
  afterEach(() => node.close());

  it('has what the script pool warns of', async () => {
    const run = vi.fn((batch, warn) => (warn('Script worker 1: slow.'), inlineScriptPool.run(batch)));
    node = await openTestNode({}, { scripts: { size: 1, run } });
    const base = mineBlocks(GENESIS, 100);
    await feed(node.chain, [...base, mineBlock(base.at(-1), [spend(base[0].transactions[0])])]);
    expect([node.chain.height, warningsOf(node)]).toEqual([101, ['Script worker 1: slow.']]);
  });

  it('has a fallback to noble in its own thread, before it opened or after', async () => {
    const fallBack = (work) => new KernelOrNoble(work, Object, () => false, {}).engine;
    fallBack('hashes');
    node = await openTestNode();
    fallBack('signatures');
    expect(warningsOf(node)).toEqual(
      ['hashes', 'signatures'].map((work) => expect.stringMatching(`not in use for ${work}.*self-test`)),
    );
  });
});
