// Every transcript is replayed in process by test/rpc. These go the whole way: HTTP, the bridge, the tab's worker.
import { importTool } from '../support/shared.ts';
import { transcriptNames, transcriptPath } from '../support/transcripts.ts';
import { expect, test, until } from './support/fixtures.ts';

/** TABNODE_TRANSCRIPTS is `all`, or a pattern of names. */
const { TABNODE_TRANSCRIPTS: wanted = '^(chain-dersig|rpc-queries|mempool-reorg)$' } = process.env;

for (const name of transcriptNames.filter((name) => wanted === 'all' || new RegExp(wanted).test(name))) {
  test(`the tab gives Bitcoin Core's answers in ${name}`, async ({ tabnode, chromium }) => {
    test.setTimeout(900_000);
    const { readTranscript, replay, rpcClient } = await importTool('replay.mjs');
    const { head, steps } = readTranscript(transcriptPath(name));
    const forks = head.testActivationHeight.flatMap((setting) => ['--test-activation-height', setting]);
    const bridge = await tabnode(['--network', 'regtest', '--no-connect', ...forks]);
    await chromium.open(bridge.url);
    await until(() => bridge.rpc('getbestblockhash'));

    const failures = await replay(rpcClient(bridge.rpcUrl), steps);

    expect(failures.slice(0, 10), `${failures.length} of ${steps.length} steps failed`).toEqual([]);
    expect(chromium.errors).toEqual([]);
  });
}
