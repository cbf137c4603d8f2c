// From the user's options to an open chain.
import { Chain } from './chain/chain.ts';
import type { ChainConfig } from './chain/opening.ts';
import type { Clock } from './clock.ts';
import { signetWith } from './consensus/custom-signet.ts';
import type { Network } from './consensus/network.ts';
import { NETWORKS } from './consensus/networks.ts';
import type { Log } from './log.ts';
import { MB, type NodeOptions } from './options.ts';
import { tuningOf } from './tuning.ts';
import { fromHex } from './wire/bytes.ts';
import { type BlockHash, parseHash } from './wire/ids.ts';

/** Opening waits this long for the replay, which near the tip is enough. A longer one shows as progress. */
const REPLAY_WAIT_MS = 5000;

export type ChainPlatform = Pick<ChainConfig, 'records' | 'files' | 'scripts' | 'blocks' | 'clock' | 'mayStartOver'>;

function networkOf({ network: name, testActivationHeights, set }: NodeOptions): Network {
  const challenge = name === 'signet' && set?.signetchallenge?.[0];
  const network = challenge ? signetWith(fromHex(challenge)) : NETWORKS[name];
  const { minimumchainwork, maxtipage } = tuningOf(set);
  return {
    ...network,
    activation: { ...network.activation, ...(name === 'regtest' && testActivationHeights) },
    minimumChainWork: minimumchainwork ? BigInt(`0x${minimumchainwork}`) : network.minimumChainWork,
    maxTipAge: maxtipage,
  };
}

const budgetOf = (megabytes?: number): number | undefined => (megabytes === 0 ? Infinity : megabytes && megabytes * MB);

export function openChain(options: NodeOptions, platform: ChainPlatform, calendar: Clock, log: Log): Promise<Chain> {
  const { blocks } = platform;
  const network = networkOf(options);
  const assumeValid = options.assumeValid === 'default' ? network.assumeValid : options.assumeValid;
  return Chain.open({
    ...platform,
    blocks: blocks && { minBytes: blocks.minBytes, run: (job) => blocks.run(job, log.warn) },
    network,
    calendar,
    log,
    cacheBytes: options.dbcacheMb * MB,
    pruneBytes: budgetOf(options.pruneMb),
    savedPruneBytes: budgetOf(options.savedPruneMb),
    stopAtHeight: options.stopAtHeight,
    assumeValid: assumeValid ? parseHash<BlockHash>(assumeValid) : undefined,
    headersOnly: options.light,
  });
}

export function awaitReplay(chain: Chain, clock: Clock): Promise<void> {
  return new Promise((done) => {
    const cancel = clock.after(REPLAY_WAIT_MS, done);
    void chain.idle().then(cancel).then(done);
  });
}
