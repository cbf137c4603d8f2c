import { expect, it } from 'vitest';
import { scriptFlagsAt } from '../../core/consensus/script-flags.ts';
import { inlineScriptPool } from '../../core/script/pool.ts';
import { checkScripts } from '../support/scripts.ts';
import { describeShared } from '../support/describe-shared.ts';
import { readSpends, spendNames } from '../support/spends.ts';

describeShared('real blocks', () => {
  it('are all there', () => expect(spendNames()).toHaveLength(33));

  it.each(spendNames())('pass every script in %s', async (name) => {
    const { network, height, block, jobs } = readSpends(name);
    expect(await checkScripts(inlineScriptPool, jobs, scriptFlagsAt(network, height, block.hash))).toBeUndefined();
  });
});
