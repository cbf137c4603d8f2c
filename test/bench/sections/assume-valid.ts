import { signedChain } from '../inputs/chains.ts';
import { openTab, timeOfHeight, withCore } from '../support/nodes.ts';
import { figure, judge, note, seconds } from '../support/report.ts';
import { scoped } from '../support/scope.ts';

export const title = 'The chain of the full sync, with --assume-valid';

export async function run(scale) {
  const chain = await signedChain(Math.ceil(100 * scale));
  const sync = async ({ rpc, peer }) => (await timeOfHeight(rpc, chain.height)) - peer.syncStart;
  const rateOf = (ms) => (chain.inputs / ms) * 1000;
  const describe = (ms) => `${figure(rateOf(ms))} inputs/s (${seconds(ms)})`;

  const coreMs = await withCore(chain, [`-assumevalid=${chain.hash}`], Infinity, sync);
  if (coreMs) note('Bitcoin Core', describe(coreMs));
  const args = ['--assume-valid', chain.hash, '--stop-at-height', chain.height];
  const ms = await scoped(async (defer) => sync(await openTab(defer, chain, args)));
  judge('sync with --assume-valid', describe(ms), 'at least 150,000 inputs/s', rateOf(ms) >= 150_000);
}
