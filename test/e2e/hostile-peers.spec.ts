// Each fault of the independent file peer, in a real browser. CI runs them together; ALL_FAULTS=1 also runs each alone.
import { hasShared, importTool, NO_SHARED, readJson } from '../support/shared.ts';
import { expect, test, waitForValue } from './support/fixtures.ts';

const CHAIN = 'regtest-mixed-0-400.dat';
const faults = hasShared ? Object.keys((await importTool('file-peer.mjs')).FAULTS) : [];
const scenes = [
  ['an honest peer beside every fault at once', [...faults, undefined]],
  ['only a peer that keeps hanging up', ['drop']],
  ['only a peer that dribbles', ['dribble']],
  ...(process.env.ALL_FAULTS ? faults : []).map((fault) => [`an honest peer beside ${fault}`, [fault, undefined]]),
];

for (const [name, company] of scenes) {
  test(`reaches Core's UTXO hash with ${name}`, async ({ tabnode, chromium, filePeer }) => {
    test.skip(!hasShared, NO_SHARED);
    const { height, utxoHash } = readJson('chains/expected.json')[CHAIN];
    const peers = await Promise.all(company.map((fault) => filePeer(`chains/${CHAIN}`, { fault })));
    const { url, rpc } = await tabnode([
      '--network',
      'regtest',
      ...peers.flatMap(({ address }) => ['--connect', address]),
    ]);
    const page = await chromium.open(url);
    await waitForValue(page, 'block-height', height);
    await waitForValue(page, 'sync-state', 'synced');
    expect(await rpc('gettxoutsetinfo')).toMatchObject({ height, hash_serialized_3: utxoHash });
    expect(chromium.errors).toEqual([]);
  });
}
