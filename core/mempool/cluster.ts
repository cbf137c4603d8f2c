// A cluster is a set of transactions that are related, however distantly. Clusters are kept small, so each question
// about ancestry is answered by walking one, and an entry needs to know only its parents.
import { WITNESS_SCALE } from '../wire/transaction.ts';
import { type Chunk, type Cluster, compareHighestTxids, type MempoolEntry } from './entry.ts';
import { compareRates, sumOf } from './fee-rate.ts';
import type { Policy } from './policy.ts';

export const fitsInCluster = (entries: readonly MempoolEntry[], policy: Policy): boolean =>
  entries.length <= policy.maxClusterCount &&
  sumOf(entries, (entry) => entry.adjustedWeight) <= policy.maxClusterVirtualSize * WITNESS_SCALE;

export function clustersOf(entries: Iterable<MempoolEntry>): Cluster[] {
  const clusters = new Set<Cluster>();
  for (const { cluster } of entries) if (cluster) clusters.add(cluster);
  return [...clusters];
}

/** Everything that `start` leads to through `next`, and `start` itself. */
function closure(
  start: Iterable<MempoolEntry>,
  next: (entry: MempoolEntry) => readonly MempoolEntry[],
): MempoolEntry[] {
  const found = new Set(start);
  for (const entry of found) for (const other of next(entry)) found.add(other);
  return [...found];
}

export const childrenOf = (parent: MempoolEntry): MempoolEntry[] =>
  parent.cluster?.entries.filter((entry) => entry.parents.includes(parent)) ?? [];

export const ancestorsOf = (entry: MempoolEntry): MempoolEntry[] => closure(entry.parents, ({ parents }) => parents);

export function withDescendants(entries: Iterable<MempoolEntry>): MempoolEntry[] {
  const found = new Set(entries);
  for (const cluster of clustersOf(found)) {
    for (const entry of cluster.entries) if (entry.parents.some((parent) => found.has(parent))) found.add(entry);
  }
  return [...found];
}

export const descendantsOf = (entry: MempoolEntry): MempoolEntry[] => withDescendants([entry]).slice(1);

export const chunkHolding = (entry: MempoolEntry): Chunk | undefined =>
  entry.cluster?.chunks.find((chunk) => chunk.entries.includes(entry));

/** Sorts `entries` into the sets that are related through each other. */
export function relatedSets(entries: readonly MempoolEntry[]): MempoolEntry[][] {
  const relatives = new Map(entries.map((entry): [MempoolEntry, MempoolEntry[]] => [entry, []]));
  for (const [entry, own] of relatives) {
    for (const parent of entry.parents.filter((parent) => relatives.has(parent))) {
      own.push(parent);
      relatives.get(parent)?.push(entry);
    }
  }
  const sets: MempoolEntry[][] = [];
  for (const entry of relatives.keys()) {
    const related = closure([entry], (member) => relatives.get(member) ?? []);
    for (const member of related) relatives.delete(member);
    sets.push(related);
  }
  return sets;
}

/** What adding and removing some entries would do to the clusters that they touch. */
export interface Regrouping {
  readonly before: readonly Cluster[];
  readonly after: readonly MempoolEntry[][];
}

export function planRegrouping(added: readonly MempoolEntry[], removed: readonly MempoolEntry[]): Regrouping {
  const before = clustersOf([...added.flatMap((entry) => entry.parents), ...removed]);
  const gone = new Set(removed);
  const kept = before.flatMap((cluster) => cluster.entries).filter((entry) => !gone.has(entry));
  return { before, after: relatedSets([...kept, ...added]) };
}

/** The chunks of all `clusters`, best first. */
export function miningOrder(clusters: readonly Cluster[]): Chunk[] {
  // Among equal rates the lighter goes first. Counting the equal chunks before it keeps each cluster in its order.
  const ranked = clusters.flatMap(({ chunks }) => {
    let tieWeight = 0;
    return chunks.map((chunk, index) => {
      const continuesTie = index > 0 && compareRates(chunk, chunks[index - 1]) === 0;
      tieWeight = chunk.weight + (continuesTie ? tieWeight : 0);
      return { chunk, tieWeight };
    });
  });
  ranked.sort(
    (a, b) =>
      compareRates(b.chunk, a.chunk) ||
      a.tieWeight - b.tieWeight ||
      compareHighestTxids(a.chunk.entries, b.chunk.entries),
  );
  return ranked.map(({ chunk }) => chunk);
}
