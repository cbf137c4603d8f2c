import { ancestorsOf, childrenOf, chunkHolding, descendantsOf } from '../../mempool/cluster.ts';
import { compareTxids, type MempoolEntry } from '../../mempool/entry.ts';
import { sumOf, virtualSizeOf } from '../../mempool/fee-rate.ts';
import type { Mempool } from '../../mempool/mempool.ts';
import { displayHash } from '../../wire/ids.ts';
import { btc } from '../amount.ts';
import type { Exact, Literal } from '../json.ts';
import type { MempoolCluster, MempoolEntryResult, MempoolHistogram, MempoolInfo } from '../results/mempool.ts';

/** Where each band of the histogram starts, in satoshis per virtual byte. */
const BAND_FLOORS = [0, 0.2, 0.5, 1, 2, 3, 4, 5, 6, 8, 10, 15, 20, 30, 40, 50, 75, 100, 150, 200, 300, 500, 1000];

export const txidOf = (entry: MempoolEntry): string => displayHash(entry.txid);
export const inTxidOrder = (entries: readonly MempoolEntry[]): MempoolEntry[] => entries.toSorted(compareTxids);
const sizeOf = (entries: readonly MempoolEntry[]): number => sumOf(entries, (entry) => entry.virtualSize);
const feesOf = (entries: readonly MempoolEntry[]): Literal => btc(sumOf(entries, (entry) => entry.modifiedFee));

export function renderEntry(mempool: Mempool, entry: MempoolEntry): Exact<MempoolEntryResult> {
  const ancestors = [entry, ...ancestorsOf(entry)];
  const descendants = [entry, ...descendantsOf(entry)];
  // An entry may leave while a long list is being written.
  const chunk = chunkHolding(entry) ?? { fee: entry.modifiedFee, weight: entry.adjustedWeight };
  return {
    vsize: entry.virtualSize,
    weight: entry.weight,
    time: entry.time,
    height: entry.height,
    descendantcount: descendants.length,
    descendantsize: sizeOf(descendants),
    ancestorcount: ancestors.length,
    ancestorsize: sizeOf(ancestors),
    wtxid: displayHash(entry.wtxid),
    chunkweight: chunk.weight,
    fees: {
      base: btc(entry.fee),
      modified: btc(entry.modifiedFee),
      ancestor: feesOf(ancestors),
      descendant: feesOf(descendants),
      chunk: btc(chunk.fee),
    },
    depends: entry.parents.map(txidOf).sort(),
    spentby: inTxidOrder(childrenOf(entry)).map(txidOf),
    unbroadcast: mempool.unbroadcast.has(entry),
  };
}

export const renderInfo = (mempool: Mempool): Exact<MempoolInfo> => ({
  loaded: mempool.isLoaded,
  size: mempool.size,
  bytes: mempool.totals.virtualBytes,
  usage: mempool.totals.memoryBytes,
  total_fee: btc(mempool.totals.fee),
  maxmempool: mempool.maxBytes,
  mempoolminfee: btc(mempool.minFeeRate),
  minrelaytxfee: btc(mempool.policy.minRelayFeeRate),
  incrementalrelayfee: btc(mempool.policy.incrementalFeeRate),
  unbroadcastcount: mempool.unbroadcast.size,
  permitbaremultisig: mempool.policy.permitsBareMultisig,
  maxdatacarriersize: mempool.policy.maxDataSize,
  limitclustercount: mempool.policy.maxClusterCount,
  limitclustersize: mempool.policy.maxClusterVirtualSize,
  optimal: true,
});

export function renderCluster({ cluster }: MempoolEntry): Exact<MempoolCluster> {
  const chunks = cluster?.chunks ?? [];
  return {
    clusterweight: sumOf(chunks, (chunk) => chunk.weight),
    txcount: sumOf(chunks, (chunk) => chunk.entries.length),
    chunks: chunks.map(({ fee, weight, entries }) => ({
      chunkfee: btc(fee),
      chunkweight: weight,
      txs: entries.map(txidOf),
    })),
  };
}

export function renderHistogram(mempool: Mempool): Exact<MempoolHistogram> {
  const bands = BAND_FLOORS.map((from, i) => ({ from, to: BAND_FLOORS.at(i + 1), count: 0, vsize: 0, fees: 0 }));
  for (const entry of mempool.entries()) {
    const chunk = chunkHolding(entry);
    const rate = chunk ? chunk.fee / virtualSizeOf(chunk.weight) : 0;
    const band = bands.findLast(({ from }) => from <= rate) ?? bands[0];
    band.count++;
    band.vsize += entry.virtualSize;
    band.fees += entry.fee;
  }
  return { bands: bands.map((band) => ({ ...band, fees: btc(band.fees) })) };
}
