import { hasBitcoind, startBitcoind } from '../../support/bitcoind.ts';
import { until } from '../../support/processes.ts';
import { signedChain } from '../inputs/chains.ts';
import { startHeadless, timeOf, timeOfHeight } from '../support/nodes.ts';
import { servePeer } from '../support/peer.ts';
import { figure, judge, note, seconds } from '../support/report.ts';
import { scoped } from '../support/scope.ts';
import { watchThreads } from '../support/threads.ts';

export const title = 'The --assume-valid sync from Bitcoin Core, encrypted and in the clear';

/** Each version is as often first as second, so that a drift in the machine's speed favours neither. */
const RUNS = ['v1', 'v2', 'v2', 'v1', 'v1', 'v2', 'v2', 'v1'];

function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** A Core that has the whole chain, and is at rest. */
async function startSource(defer, chain) {
  const peer = await servePeer(chain.folder);
  defer(peer.close);
  const core = await startBitcoind([`-assumevalid=${chain.hash}`, '-checkblockindex=0', '-checkmempool=0']);
  defer(core.stop);
  await core.rpc('addnode', [peer.address, 'onetry', false]);
  await timeOfHeight(core.rpc, chain.height);
  await timeOf(async () => (await core.rpc('getchaintips')).every(({ status }) => status === 'active'));
  peer.close();
  return core;
}

/** From the dial to the last block, in a headless browser with a fresh profile. */
async function timeSync(defer, chain, core, version) {
  const { rpc, datadir } = await startHeadless(defer, ['--assume-valid', chain.hash, '--stop-at-height', chain.height]);
  const threadTimes = watchThreads(datadir);
  const start = performance.now();
  await rpc('addnode', [core.address, 'onetry', version === 'v2']);
  const peer = await until(async () => (await core.rpc('getpeerinfo')).find(({ subver }) => subver), 'the handshake');
  if (peer.transport_protocol_type !== version) throw new Error(`The sync was to be in ${version}, and is not.`);
  const ms = (await timeOfHeight(rpc, chain.height)) - start;
  return { ms, workerMs: new Map(threadTimes()).get('node worker') ?? NaN };
}

export async function run(scale) {
  if (!hasBitcoind) return note('version 2 against version 1', 'not measured: BITCOIND is not set');
  const chain = await signedChain(scale);
  const times = { v1: [], v2: [] };
  await scoped(async (defer) => {
    const core = await startSource(defer, chain);
    for (const version of scale < 0.1 ? RUNS.slice(0, 2) : RUNS) {
      times[version].push(await scoped((defer) => timeSync(defer, chain, core, version)));
    }
  });
  for (const [version, runs] of Object.entries(times)) {
    note(`syncs in ${version}`, runs.map(({ ms }) => seconds(ms)).join(', '));
    note('  processor: node worker', runs.map(({ workerMs }) => seconds(workerMs)).join(', '));
  }
  const [plain, encrypted] = [times.v1, times.v2].map((runs) => median(runs.map(({ ms }) => ms)));
  const ratio = encrypted / plain;
  judge('version 2 against version 1, by medians', `${figure(ratio, 2)} times`, 'at most 1.10 times', ratio <= 1.1);
}
