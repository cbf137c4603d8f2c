import type { BlockId, ChainView } from '../chain/view.ts';
import { type Clock, unixSeconds } from '../clock.ts';
import { MAX_BLOCK_SIGOPS_COST, MAX_BLOCK_WEIGHT, MAX_TIMEWARP } from '../consensus/limits.ts';
import { subsidyAt } from '../consensus/money.ts';
import { nextBits } from '../consensus/proof-of-work.ts';
import type { Cluster, Chunk, MempoolEntry } from '../mempool/entry.ts';
import { feeAt, sumOf, virtualSizeOf } from '../mempool/fee-rate.ts';
import type { Mempool } from '../mempool/mempool.ts';
import type { BlockHash } from '../wire/ids.ts';

/** BIP9's marker, with no bit set. */
const BLOCK_VERSION = 0x20000000;
/** Room for the header, and for whatever coinbase a miner brings. */
const RESERVED_WEIGHT = 8000;
const RESERVED_SIGOPS_COST = 400;
/** In satoshis per 1,000 virtual bytes. It leaves out only what pays nothing. */
export const MIN_BLOCK_FEE_RATE = 1;

export interface MiningSources {
  readonly chain: ChainView;
  readonly mempool: Pick<Mempool, 'chunks'>;
  readonly clock: Pick<Clock, 'now'>;
}

/** All of the next block but its coinbase and its proof of work. */
export interface BlockTemplate {
  readonly version: number;
  readonly previous: BlockHash;
  readonly height: number;
  readonly time: number;
  readonly minTime: number;
  readonly bits: number;
  readonly hasSegwit: boolean;
  /** Parents come before their children. */
  readonly entries: readonly MempoolEntry[];
  /** The subsidy and the fees, in satoshis. */
  readonly reward: number;
}

/** Takes `chunks`, which come best first, for as long as they pay, skipping those that do not fit. */
function selectEntries(chunks: readonly Chunk[], hasSegwit: boolean): MempoolEntry[] {
  const selected: MempoolEntry[] = [];
  /** Later chunks of a cluster may depend on the one that was skipped. */
  const skipped = new Set<Cluster | undefined>();
  let weight = RESERVED_WEIGHT;
  let sigopCost = RESERVED_SIGOPS_COST;
  for (const chunk of chunks) {
    if (chunk.fee < feeAt(MIN_BLOCK_FEE_RATE, virtualSizeOf(chunk.weight))) break;
    const { entries } = chunk;
    const chunkSigopCost = sumOf(entries, (entry) => entry.sigopCost);
    const fits =
      weight + chunk.weight < MAX_BLOCK_WEIGHT &&
      sigopCost + chunkSigopCost < MAX_BLOCK_SIGOPS_COST &&
      (hasSegwit || entries.every((entry) => entry.witnessKey === entry.key));
    if (!fits) skipped.add(entries[0].cluster);
    if (skipped.has(entries[0].cluster)) continue;
    selected.push(...entries);
    weight += sumOf(entries, (entry) => entry.weight);
    sigopCost += chunkSigopCost;
  }
  return selected;
}

function minTimeAfter({ headers, network }: ChainView, parent: BlockId): number {
  const afterMedian = headers.medianTimePast(parent) + 1;
  // BIP94's bound is kept on every network, so that miners are ready should it ever become a rule there.
  const startsPeriod = (headers.height(parent) + 1) % network.retargetInterval === 0;
  return startsPeriod ? Math.max(afterMedian, headers.time(parent) - MAX_TIMEWARP) : afterMedian;
}

export function buildTemplate({ chain, mempool, clock }: MiningSources): Promise<BlockTemplate> {
  // In the middle of a reorganisation, the pool does not match the tip.
  return chain.withCoins(() => {
    const { network, headers, tip } = chain;
    const height = chain.height + 1;
    const minTime = minTimeAfter(chain, tip);
    const time = Math.max(minTime, unixSeconds(clock));
    const hasSegwit = height >= network.activation.segwit;
    const entries = selectEntries(mempool.chunks(), hasSegwit);
    return {
      version: BLOCK_VERSION,
      previous: headers.hash(tip),
      height,
      time,
      minTime,
      bits: nextBits(network, headers, tip, time),
      hasSegwit,
      entries,
      reward: subsidyAt(height, network) + sumOf(entries, (entry) => entry.fee),
    };
  });
}
