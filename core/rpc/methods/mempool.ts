// What is in the mempool, and what it costs to get in.
import type { Clock } from '../../clock.ts';
import { ancestorsOf, childrenOf, chunkHolding, descendantsOf } from '../../mempool/cluster.ts';
import { compareTxids, type MempoolEntry } from '../../mempool/entry.ts';
import { type EstimateMode, MAX_TARGET } from '../../mempool/estimator.ts';
import { feeRateDiagram, sumOf, virtualSizeOf } from '../../mempool/fee-rate.ts';
import type { Mempool } from '../../mempool/mempool.ts';
import {
  INCREMENTAL_FEE_RATE,
  MAX_CLUSTER_COUNT,
  MAX_CLUSTER_VIRTUAL_SIZE,
  MAX_DATA_CARRIER_SIZE,
  MIN_RELAY_FEE_RATE,
} from '../../mempool/policy.ts';
import { toHex } from '../../wire/bytes.ts';
import { displayHash, makeOutpoint, type Txid } from '../../wire/ids.ts';
import { btc } from '../amount.ts';
import { invalidAddressOrKey, invalidParameter, RpcCode, RpcError } from '../errors.ts';
import { type Exact, type JsonObject, type Literal, written } from '../json.ts';
import { type Method, method, optional, required } from '../method.ts';
import * as parse from '../parsers.ts';
import type {
  MempoolCluster,
  MempoolEntryResult,
  MempoolHistogram,
  MempoolInfo,
  SmartFee,
  SpendingResult,
} from '../results/mempool.ts';
import { mapInSlices } from '../slices.ts';

/** Where each band of the histogram starts, in satoshis per virtual byte. */
const BAND_FLOORS = [0, 0.2, 0.5, 1, 2, 3, 4, 5, 6, 8, 10, 15, 20, 30, 40, 50, 75, 100, 150, 200, 300, 500, 1000];

const txidOf = (entry: MempoolEntry): string => displayHash(entry.txid);
const inTxidOrder = (entries: readonly MempoolEntry[]): MempoolEntry[] => entries.toSorted(compareTxids);
const sizeOf = (entries: readonly MempoolEntry[]): number => sumOf(entries, (entry) => entry.virtualSize);
const feesOf = (entries: readonly MempoolEntry[]): Literal => btc(sumOf(entries, (entry) => entry.modifiedFee));

function renderEntry(mempool: Mempool, entry: MempoolEntry): Exact<MempoolEntryResult> {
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

const renderInfo = (mempool: Mempool): Exact<MempoolInfo> => ({
  loaded: mempool.isLoaded,
  size: mempool.size,
  bytes: mempool.totals.virtualBytes,
  usage: mempool.totals.memoryBytes,
  total_fee: btc(mempool.totals.fee),
  maxmempool: mempool.maxBytes,
  mempoolminfee: btc(mempool.minFeeRate),
  minrelaytxfee: btc(MIN_RELAY_FEE_RATE),
  incrementalrelayfee: btc(INCREMENTAL_FEE_RATE),
  unbroadcastcount: mempool.unbroadcast.size,
  permitbaremultisig: true,
  maxdatacarriersize: MAX_DATA_CARRIER_SIZE,
  limitclustercount: MAX_CLUSTER_COUNT,
  limitclustersize: MAX_CLUSTER_VIRTUAL_SIZE,
  optimal: true,
});

function renderCluster({ cluster }: MempoolEntry): Exact<MempoolCluster> {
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

function renderHistogram(mempool: Mempool): Exact<MempoolHistogram> {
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

function onlyKeys(fields: JsonObject, keys: readonly string[]): JsonObject {
  const unexpected = [...fields.keys()].find((key) => !keys.includes(key));
  if (unexpected !== undefined) throw new RpcError(RpcCode.TYPE_ERROR, `Unexpected key ${unexpected}`);
  return fields;
}

const prevout = parse.refine(parse.object, (fields) => {
  const txid = parse.field(fields, 'txid', parse.txid);
  const vout = parse.field(fields, 'vout', parse.int32);
  if (!txid || vout === undefined) throw new RpcError(RpcCode.TYPE_ERROR, `Missing ${txid ? 'vout' : 'txid'}`);
  onlyKeys(fields, ['txid', 'vout']);
  if (vout < 0) throw invalidParameter('Invalid parameter, vout cannot be negative');
  return { txid, vout };
});

const spendingOptions = parse.refine(parse.object, (fields) => ({
  mempoolOnly: parse.field(onlyKeys(fields, ['mempool_only', 'return_spending_tx']), 'mempool_only', parse.flag),
  returnSpendingTx: parse.field(fields, 'return_spending_tx', parse.flag),
}));

const confirmationTarget = parse.refine(parse.int32, (target) => {
  if (target >= 1 && target <= MAX_TARGET) return target;
  throw invalidParameter(`Invalid conf_target, must be between 1 and ${MAX_TARGET}`);
});

const estimateMode = parse.refine(parse.text, (text): EstimateMode => {
  const mode = text.toLowerCase();
  if (mode === 'economical' || mode === 'conservative') return mode;
  if (mode === 'unset') return 'economical';
  const message = 'Invalid estimate_mode parameter, must be one of: "unset", "economical", "conservative"';
  throw invalidParameter(message);
});

export function mempoolMethods({ mempool, clock }: { mempool: Mempool; clock: Clock }): Method[] {
  const txid = required(parse.txid, 'A transaction in the mempool.');
  const verbose = optional(parse.flag, 'Whether to describe each transaction, and not only name it.', false);

  function find(id: Txid): MempoolEntry {
    const entry = mempool.get(id);
    if (!entry) throw invalidAddressOrKey('Transaction not in mempool');
    return entry;
  }

  async function list(entries: readonly MempoolEntry[], isVerbose: boolean): Promise<string[] | Map<string, Literal>> {
    if (!isVerbose) return mapInSlices(clock, entries, txidOf);
    const describe = (entry: MempoolEntry): [string, Literal] => [txidOf(entry), written(renderEntry(mempool, entry))];
    return new Map(await mapInSlices(clock, entries, describe));
  }

  return [
    method({
      name: 'getmempoolinfo',
      category: 'Blockchain',
      help: 'Returns the size of the mempool and the limits of its policy.',
      run: () => renderInfo(mempool),
    }),
    method({
      name: 'getrawmempool',
      category: 'Blockchain',
      help: 'Lists the transactions in the mempool, in the order in which a miner would take them.',
      params: {
        verbose,
        mempool_sequence: optional(parse.flag, 'Whether to add the sequence number of the next change.', false),
      },
      async run({ verbose, mempool_sequence }) {
        if (verbose && mempool_sequence) {
          throw invalidParameter('Verbose results cannot contain mempool sequence values.');
        }
        const { sequence } = mempool;
        const entries = mempool.chunks().flatMap((chunk) => chunk.entries);
        const listed = await list(entries, verbose);
        return mempool_sequence ? { txids: listed, mempool_sequence: sequence } : listed;
      },
    }),
    method({
      name: 'getmempoolentry',
      category: 'Blockchain',
      help: 'Describes a transaction in the mempool.',
      params: { txid },
      run: ({ txid }) => renderEntry(mempool, find(txid)),
    }),
    method({
      name: 'getmempoolancestors',
      category: 'Blockchain',
      help: 'Lists the unconfirmed transactions that one depends on.',
      params: { txid, verbose },
      run: ({ txid, verbose }) => list(inTxidOrder(ancestorsOf(find(txid))), verbose),
    }),
    method({
      name: 'getmempooldescendants',
      category: 'Blockchain',
      help: 'Lists the transactions that depend on one in the mempool.',
      params: { txid, verbose },
      run: ({ txid, verbose }) => list(inTxidOrder(descendantsOf(find(txid))), verbose),
    }),
    method({
      name: 'getmempoolcluster',
      category: 'Blockchain',
      help: 'Lists a transaction with all its relatives, as chunks in the order in which a miner would take them.',
      params: { txid },
      run: ({ txid }) => renderCluster(find(txid)),
    }),
    method({
      name: 'getmempoolfeeratediagram',
      category: 'Blockchain',
      help: 'Returns the total weight and fee after each chunk of the mempool, the best first.',
      run: () => mapInSlices(clock, feeRateDiagram(mempool.chunks()), ({ weight, fee }) => ({ weight, fee: btc(fee) })),
    }),
    method({
      name: 'getmempoolhistogram',
      category: 'Tabnode',
      help: 'Sorts the mempool into bands of fee rate. A transaction counts at the rate of its chunk.',
      run: () => renderHistogram(mempool),
    }),
    method({
      name: 'gettxspendingprevout',
      category: 'Blockchain',
      help: 'Finds the transactions in the mempool that spend the given outputs.',
      params: {
        outputs: required(parse.listOf(prevout), 'Objects with a txid and a vout.'),
        options: optional(spendingOptions, 'With return_spending_tx, each spender is given in hex too.'),
      },
      run({ outputs, options }): Exact<SpendingResult>[] {
        if (outputs.length === 0) throw invalidParameter('Invalid parameter, outputs are missing');
        return outputs.map(({ txid, vout }) => {
          const spender = mempool.spenderOf(makeOutpoint(txid, vout));
          if (!spender && options?.mempoolOnly === false) {
            throw new RpcError(
              RpcCode.MISC_ERROR,
              'Mempool lacks a relevant spend, and txospenderindex is unavailable.',
            );
          }
          return {
            txid: displayHash(txid),
            vout,
            spendingtxid: spender && txidOf(spender),
            spendingtx: spender && options?.returnSpendingTx ? toHex(spender.bytes) : undefined,
          };
        });
      },
    }),
    method({
      name: 'estimatesmartfee',
      category: 'Util',
      help: 'Estimates the fee rate, in BTC/kvB, that gets a transaction mined within a number of blocks.',
      params: {
        conf_target: required(confirmationTarget, `The number of blocks, from 1 to ${MAX_TARGET}.`),
        estimate_mode: optional(
          estimateMode,
          '"conservative" is slower to believe that fees have fallen.',
          'economical',
        ),
      },
      run({ conf_target, estimate_mode }): Exact<SmartFee> {
        const { feeRate, blocks } = mempool.estimateFeeRate(conf_target, estimate_mode);
        return feeRate
          ? { feerate: btc(feeRate), blocks }
          : { errors: ['Insufficient data or no feerate found'], blocks };
      },
    }),
  ];
}
