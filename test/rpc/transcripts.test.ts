import { expect, it, onTestFinished } from 'vitest';
import { copyingBlockPool, viaPool } from '../support/chain.ts';
import { describeShared } from '../support/describe-shared.ts';
import { openTestNode } from '../support/node.ts';
import { importTool } from '../support/shared.ts';
import { transcriptNames, transcriptPath } from '../support/transcripts.ts';

const TIMEOUT_MS = 600_000;

describeShared("Bitcoin Core's transcripts", () => {
  it.each(transcriptNames)(
    'gives the same answers in %s',
    async (name) => {
      const { readTranscript, replay } = await importTool('replay.mjs');
      const { head, steps } = readTranscript(transcriptPath(name));
      const forks = head.testActivationHeight.map((setting) => setting.split('@'));
      const node = await openTestNode(
        {
          testActivationHeights: Object.fromEntries(forks.map(([fork, height]) => [fork, Number(height)])),
        },
        { blocks: copyingBlockPool },
      );
      // Here each block takes the way of one from a peer. The browser's run of these has it decoded on the node's thread.
      const { submitBlock } = node.chain;
      node.chain.submitBlock = async ({ bytes }) => submitBlock(await viaPool(node.chain, bytes));
      onTestFinished(() => node.close());

      const failures = await replay(async (method, params) => {
        const { body } = await node.rpc.handleHttp(JSON.stringify({ jsonrpc: '2.0', id: 1, method, params }));
        return JSON.parse(body);
      }, steps);

      expect(steps.length).toBeGreaterThan(0);
      expect(failures.slice(0, 10), `${failures.length} of ${steps.length} steps failed`).toEqual([]);
    },
    TIMEOUT_MS,
  );
});
