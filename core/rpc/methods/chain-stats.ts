// What the headers tell of a stretch of the chain: its rules, its hash rate and its transactions.
import type { BlockId, ChainView } from '../../chain/view.ts';
import { type NetworkName, SOFT_FORKS, type SoftFork } from '../../consensus/network.ts';
import { scriptFlagsAt } from '../../consensus/script-flags.ts';
import { estimateHashRate, HASH_RATE_BLOCKS } from '../../mining/hash-rate.ts';
import { ScriptFlag } from '../../script/flags.ts';
import { invalidParameter } from '../errors.ts';
import { fraction } from '../json.ts';
import { requireHeader } from '../lookup.ts';
import { type Method, method, optional } from '../method.ts';
import * as parse from '../parsers.ts';
import { hashOf } from '../render/block.ts';
import type { ChainTxStats, Deployment, DeploymentInfo } from '../results/chain.ts';

const MONTH_OF_BLOCKS = 30 * 144;
const DEPLOYMENT_NAMES: Readonly<Partial<Record<SoftFork, string>>> = { dersig: 'bip66', cltv: 'bip65' };
/** From BIP341; elsewhere it has always been active. LND does not start unless Taproot is among the deployments. */
const TAPROOT_HEIGHTS: Readonly<Partial<Record<NetworkName, number>>> = { mainnet: 709_632, testnet3: 2_011_968 };

function deploymentInfo(chain: ChainView, id: BlockId): DeploymentInfo {
  const { headers, network } = chain;
  const height = headers.height(id);
  const flags = scriptFlagsAt(network, height, headers.hash(id));
  const buriedAt = (first: number): Deployment => ({ type: 'buried', active: height + 1 >= first, height: first });
  return {
    hash: hashOf(chain, id),
    height,
    script_flags: Object.entries(ScriptFlag)
      .flatMap(([name, flag]) => (flags & flag ? [name] : []))
      .sort(),
    deployments: Object.fromEntries([
      ...SOFT_FORKS.map((fork) => [DEPLOYMENT_NAMES[fork] ?? fork, buriedAt(network.activation[fork])] as const),
      ['taproot', buriedAt(TAPROOT_HEIGHTS[network.name] ?? 0)],
    ]),
  };
}

/** Counts are left out where the blocks that they rest on were never seen: under a snapshot, and in light mode. */
function chainTxStats(chain: ChainView, last: BlockId, wanted: number | undefined): ChainTxStats {
  const { headers } = chain;
  const height = headers.height(last);
  const most = Math.max(height - 1, 0);
  const blocks = wanted ?? Math.min(MONTH_OF_BLOCKS, most);
  if (blocks < 0 || blocks > most)
    throw invalidParameter("Invalid block count: should be between 0 and the block's height - 1");
  const first = headers.ancestor(last, height - blocks);
  const [before, after] = [headers.chainTxCount(first), headers.chainTxCount(last)];
  const seconds = headers.medianTimePast(last) - headers.medianTimePast(first);
  const isCounted = blocks > 0 && before > 0 && after > 0;
  return {
    time: headers.time(last),
    txcount: after || undefined,
    window_final_block_hash: hashOf(chain, last),
    window_final_block_height: height,
    window_block_count: blocks,
    window_interval: blocks > 0 ? seconds : undefined,
    window_tx_count: isCounted ? after - before : undefined,
    txrate: isCounted && seconds > 0 ? fraction((after - before) / seconds) : undefined,
  };
}

export const chainStatsMethods = (chain: ChainView): Method[] => [
  method({
    name: 'getdeploymentinfo',
    category: 'Blockchain',
    help: 'Lists the soft forks, and whether each is active for the block after the tip.',
    params: { blockhash: optional(parse.blockHash, 'Another block than the tip.') },
    run: ({ blockhash }) => deploymentInfo(chain, blockhash ? requireHeader(chain, blockhash) : chain.tip),
  }),
  method({
    name: 'getchaintxstats',
    category: 'Blockchain',
    help: 'Counts the transactions in the chain, and their rate in its last blocks.',
    params: {
      nblocks: optional(parse.int32, "How many blocks the rate is taken over. Default: a month's."),
      blockhash: optional(parse.blockHash, 'The last of them. Default: the tip.'),
    },
    run({ nblocks, blockhash }) {
      const last = blockhash ? requireHeader(chain, blockhash) : chain.tip;
      if (!chain.contains(last)) throw invalidParameter('Block is not in main chain');
      return chainTxStats(chain, last, nblocks);
    },
  }),
  method({
    name: 'getnetworkhashps',
    category: 'Mining',
    help: "Estimates the network's hashes per second.",
    params: {
      nblocks: optional(
        parse.int32,
        `Over how many blocks; -1 is since the difficulty last changed. Default: ${HASH_RATE_BLOCKS}.`,
        HASH_RATE_BLOCKS,
      ),
      height: optional(parse.int32, 'The last of them. Default: -1, the tip.', -1),
    },
    run({ nblocks, height }) {
      if (nblocks < -1 || nblocks === 0) throw invalidParameter('Invalid nblocks. Must be a positive number or -1.');
      const last = height === -1 ? chain.tip : height >= 0 && chain.atHeight(height);
      if (!last) throw invalidParameter('Block does not exist at specified height');
      const blocks = nblocks > 0 ? nblocks : (chain.headers.height(last) % chain.network.retargetInterval) + 1;
      return fraction(estimateHashRate(chain.headers, last, blocks));
    },
  }),
];
