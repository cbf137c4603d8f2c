// Finds the order in which a miner should take related transactions.
//
// Call a set closed when it holds the parents of all its members, so that it can be mined before the rest. If some
// closed part of a set pays a higher rate than the whole, that part goes first and both parts are split again. A set
// that has no such part is a chunk. Finding the part is a minimum cut, so the order is optimal in polynomial time.
import { type Chunk, compareHighestTxids, compareTxids, type MempoolEntry } from './entry.ts';
import { compareRates, sumOf } from './fee-rate.ts';

const chunkOf = (entries: readonly MempoolEntry[]): Chunk => ({
  entries,
  fee: sumOf(entries, (entry) => entry.modifiedFee),
  weight: sumOf(entries, (entry) => entry.adjustedWeight),
});

/** A child can pass any amount of fee to its parent, and the parent can pass back what it was given. */
interface Link {
  readonly parent: Account;
  readonly child: Account;
  passed: number;
}

interface Account {
  readonly entry: MempoolEntry;
  readonly links: Link[];
  /** How much more it pays than the average rate asks of it; negative when it pays less. */
  surplus: number;
}

/**
 * Surpluses are scaled by the total weight, which makes them whole numbers. They are exact until a cluster's fees pass
 * 200 BTC. Beyond that, rounding may misplace a near tie.
 */
function openAccounts(entries: readonly MempoolEntry[]): Account[] {
  const { fee, weight } = chunkOf(entries);
  const accounts = new Map<MempoolEntry, Account>();
  for (const entry of entries) {
    accounts.set(entry, { entry, links: [], surplus: entry.modifiedFee * weight - fee * entry.adjustedWeight });
  }
  for (const child of accounts.values()) {
    for (const parent of child.entry.parents.map((entry) => accounts.get(entry))) {
      if (!parent) continue;
      const link = { parent, child, passed: 0 };
      parent.links.push(link);
      child.links.push(link);
    }
  }
  return [...accounts.values()];
}

const otherEnd = (link: Link, end: Account): Account => (link.child === end ? link.parent : link.child);

/** The accounts that `sources` can pass fees to, nearest first, each with the link that leads to it. Always closed. */
function reach(sources: readonly Account[]): Map<Account, Link | undefined> {
  const reached = new Map<Account, Link | undefined>(sources.map((source) => [source, undefined]));
  for (const account of reached.keys()) {
    for (const link of account.links) {
      const next = otherEnd(link, account);
      if ((next === link.parent || link.passed > 0) && !reached.has(next)) reached.set(next, link);
    }
  }
  return reached;
}

/** Moves as much as it can from `donor` to `debtor`, along the route that `reach` found. */
function pass(donor: Account, debtor: Account, reached: ReadonlyMap<Account, Link | undefined>): void {
  const route: { link: Link; isUpward: boolean }[] = [];
  for (let at = debtor, link = reached.get(at); link; at = otherEnd(link, at), link = reached.get(at)) {
    route.push({ link, isUpward: at === link.parent });
  }
  const room = route.map(({ link, isUpward }) => (isUpward ? Infinity : link.passed));
  const amount = Math.min(donor.surplus, -debtor.surplus, ...room);
  for (const { link, isUpward } of route) link.passed += isUpward ? amount : -amount;
  donor.surplus -= amount;
  debtor.surplus += amount;
}

function payDebts(donor: Account): void {
  while (donor.surplus > 0) {
    const reached = reach([donor]);
    const debtor = [...reached.keys()].find((account) => account.surplus < 0);
    if (!debtor) return;
    pass(donor, debtor, reached);
  }
}

/** The closed part of `entries` to mine first; all of them when they form one chunk. */
function bestPart(entries: readonly MempoolEntry[]): readonly MempoolEntry[] {
  const accounts = openAccounts(entries);
  const partOf = (sources: Account[]): MempoolEntry[] => [...reach(sources).keys()].map(({ entry }) => entry);
  accounts.forEach(payDebts);
  // Whoever has fees left has paid for all that it can reach, so together those beat the average.
  const richer = partOf(accounts.filter((account) => account.surplus > 0));
  if (richer.length > 0) return richer;
  // Nothing beats the average, but a part may match it, and small chunks fill a block better.
  return accounts
    .map((account) => chunkOf(partOf([account])))
    .reduce((a, b) => ((a.weight - b.weight || compareHighestTxids(a.entries, b.entries)) <= 0 ? a : b)).entries;
}

/** Parents first; after that the higher rate, the smaller size and the lower txid. */
function orderWithinChunk(entries: readonly MempoolEntry[]): MempoolEntry[] {
  const waiting = new Set(
    entries.toSorted(
      (a, b) => compareRates(chunkOf([b]), chunkOf([a])) || a.adjustedWeight - b.adjustedWeight || compareTxids(a, b),
    ),
  );
  return entries.map(() => {
    const [next] = [...waiting].filter((entry) => !entry.parents.some((parent) => waiting.has(parent)));
    waiting.delete(next);
    return next;
  });
}

/** The best order of `entries`, as the smallest chunks whose rates never rise. Parents outside them count as mined. */
export function linearise(entries: readonly MempoolEntry[]): Chunk[] {
  if (entries.length === 1) return [chunkOf([entries[0]])];
  const first = new Set(bestPart(entries));
  if (first.size < entries.length) {
    const head = linearise([...first]);
    const tail = linearise(entries.filter((entry) => !first.has(entry)));
    // Only rounding could make the rate rise here, and then a child would be mined before its parent.
    if (compareRates(head[head.length - 1], tail[0]) >= 0) return head.concat(tail);
  }
  return [chunkOf(orderWithinChunk(entries))];
}
