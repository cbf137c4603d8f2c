import { Emitter } from '../events.ts';
import { keyOf } from '../wire/bytes.ts';
import type { Outpoint, Txid, Wtxid } from '../wire/ids.ts';
import type { Transaction } from '../wire/transaction.ts';
import {
  clustersOf,
  fitsInCluster,
  miningOrder,
  planRegrouping,
  type Regrouping,
  relatedSets,
  withDescendants,
} from './cluster.ts';
import { Cluster, type Chunk, memoryOf, type MempoolEntry } from './entry.ts';
import { compareRates } from './fee-rate.ts';
import { Heap } from './heap.ts';
import { linearise } from './linearise.ts';
import { findOverflow } from './oversize.ts';
import type { Policy } from './policy.ts';

/** On its own, in a package, from a disconnected block, from storage, or from a file. */
export type Origin = 'alone' | 'package' | 'reorg' | 'storage' | 'file';
export type RemovalReason = 'block' | 'conflict' | 'replaced' | 'expiry' | 'sizelimit' | 'reorg';

/** Each takes the next mempool sequence number. Listeners must not throw. */
export interface PoolEvents {
  added: { readonly entry: MempoolEntry; readonly tx: Transaction; readonly origin: Origin; readonly sequence: number };
  removed: { readonly entry: MempoolEntry; readonly reason: RemovalReason; readonly sequence: number };
}

/** An entry, with its transaction still at hand. */
export interface Arrival {
  readonly entry: MempoolEntry;
  readonly tx: Transaction;
}

/** The entries, their indexes and their clusters. It judges nothing: what it is given, it keeps. */
export class Pool {
  readonly events = new Emitter<PoolEvents>();
  readonly totals = { virtualBytes: 0, fee: 0, memoryBytes: 0 };
  /** Satoshis to count on top of a transaction's fee, by `keyOf` its txid. It need not be in the pool. */
  readonly priorities = new Map<string, number>();
  readonly #byTxid = new Map<string, MempoolEntry>();
  readonly #byWtxid = new Map<string, MempoolEntry>();
  readonly #bySpentOutpoint = new Map<string, MempoolEntry>();
  readonly #clusters = new Heap<Cluster>(
    ({ worstChunk: a }, { worstChunk: b }) => compareRates(a, b) || b.weight - a.weight,
  );
  #sequence = 1;
  /** No entry is older than this, which spares most searches for expired ones. */
  #oldestTime = Infinity;

  constructor(readonly policy: Policy) {}

  get size(): number {
    return this.#byTxid.size;
  }

  /** The number that the next event will carry. */
  get sequence(): number {
    return this.#sequence;
  }

  get worstChunk(): Chunk | undefined {
    return this.#clusters.least?.worstChunk;
  }

  get(txid: Txid): MempoolEntry | undefined {
    return this.#byTxid.get(keyOf(txid));
  }

  getByWtxid(wtxid: Wtxid): MempoolEntry | undefined {
    return this.#byWtxid.get(keyOf(wtxid));
  }

  spenderOf(outpoint: Outpoint): MempoolEntry | undefined {
    return this.#bySpentOutpoint.get(keyOf(outpoint));
  }

  /** The entries that spend any coin that `tx` spends. */
  conflictsWith(tx: Transaction): MempoolEntry[] {
    return [...new Set(tx.inputs.flatMap((input) => this.spenderOf(input.outpoint) ?? []))];
  }

  entries(): IterableIterator<MempoolEntry> {
    return this.#byTxid.values();
  }

  chunks(): Chunk[] {
    return miningOrder(this.#clusters.items);
  }

  /** Listeners hear of an entry only at `announce`, so that one which is evicted at once can go unmentioned. */
  add(arrivals: readonly Arrival[]): void {
    const added = arrivals.map(({ entry }) => entry);
    for (const { entry, tx } of arrivals) {
      this.#byTxid.set(entry.key, entry);
      this.#byWtxid.set(entry.witnessKey, entry);
      for (const { outpoint } of tx.inputs) this.#bySpentOutpoint.set(keyOf(outpoint), entry);
      this.#count(entry, tx, 1);
      this.#oldestTime = Math.min(this.#oldestTime, entry.time);
    }
    this.#regroup(planRegrouping(added, []));
  }

  announce({ entry, tx }: Arrival, origin: Origin): void {
    entry.sequence = this.#sequence++;
    this.events.emit('added', { entry, tx, origin, sequence: entry.sequence });
  }

  /** Removes entries with their descendants, unless a block took them: then their outputs live on as coins. */
  remove(entries: readonly MempoolEntry[], reason: RemovalReason): void {
    if (entries.length === 0) return;
    const removed = reason === 'block' ? entries : withDescendants(entries);
    const regrouping = planRegrouping([], removed);
    for (const entry of removed) {
      const tx = entry.decode();
      this.#byTxid.delete(entry.key);
      this.#byWtxid.delete(entry.witnessKey);
      for (const { outpoint } of tx.inputs) this.#bySpentOutpoint.delete(keyOf(outpoint));
      this.#count(entry, tx, -1);
      entry.cluster = undefined;
    }
    for (const entry of regrouping.after.flat()) entry.setParents(entry.parents.filter((parent) => parent.cluster));
    this.#regroup(regrouping);
    for (const entry of removed) {
      if (entry.sequence > 0) this.events.emit('removed', { entry, reason, sequence: this.#sequence++ });
    }
  }

  removeOlderThan(time: number): void {
    if (this.#oldestTime >= time) return;
    const expired: MempoolEntry[] = [];
    this.#oldestTime = Infinity;
    for (const entry of this.entries()) {
      if (entry.time < time) expired.push(entry);
      else this.#oldestTime = Math.min(this.#oldestTime, entry.time);
    }
    this.remove(expired, 'expiry');
  }

  prioritise(txid: Txid, delta: number): void {
    const key = keyOf(txid);
    const total = (this.priorities.get(key) ?? 0) + delta;
    if (total === 0) this.priorities.delete(key);
    else this.priorities.set(key, total);
    const entry = this.#byTxid.get(key);
    if (!entry?.cluster) return;
    entry.modifiedFee = entry.fee + total;
    this.#regroup({ before: [entry.cluster], after: [entry.cluster.entries] });
  }

  /** Joins entries to parents that arrived after them, as those from a disconnected block do. */
  linkLateParents(links: readonly { parent: MempoolEntry; child: MempoolEntry }[]): void {
    for (const { parent, child } of links) {
      if (!child.parents.includes(parent)) child.setParents([...child.parents, parent]);
    }
    const linked = links.flatMap(({ parent, child }) => [parent, child]);
    const before = clustersOf(linked);
    const oversized = relatedSets(before.flatMap((cluster) => cluster.entries)).filter(
      (set) => !fitsInCluster(set, this.policy),
    );
    const overflow = findOverflow(clustersOf(oversized.flat()), this.policy);
    const gone = new Set(overflow);
    const kept = before.flatMap((cluster) => cluster.entries).filter((entry) => !gone.has(entry));
    // The overflow stands alone for a moment, because what is left of its clusters may belong together.
    this.#regroup({ before, after: [...relatedSets(kept), ...overflow.map((entry) => [entry])] });
    this.remove(overflow, 'sizelimit');
  }

  #count(entry: MempoolEntry, tx: Transaction, sign: 1 | -1): void {
    this.totals.virtualBytes += sign * entry.virtualSize;
    this.totals.fee += sign * entry.fee;
    this.totals.memoryBytes += sign * memoryOf(tx);
  }

  #regroup({ before, after }: Regrouping): void {
    for (const cluster of before) this.#clusters.delete(cluster);
    for (const entries of after) {
      const cluster = new Cluster(linearise(entries));
      for (const entry of entries) entry.cluster = cluster;
      this.#clusters.add(cluster);
    }
  }
}
