// What a list of transactions has to look like before any of them is examined.
import { firstViolation, type Rule, type Violation } from '../consensus/rule.ts';
import { keyOf } from '../wire/bytes.ts';
import { outpointTxid } from '../wire/ids.ts';
import type { Transaction } from '../wire/transaction.ts';
import { sumOf } from './fee-rate.ts';
import { MAX_PACKAGE_COUNT } from './policy.ts';

type Package = readonly Transaction[];

const MAX_PACKAGE_WEIGHT = 404_000;

const areDistinct = (keys: readonly string[]): boolean => new Set(keys).size === keys.length;

/** Those of `others` that `tx` spends from. */
function parentsAmong(tx: Transaction, others: Package): Package {
  const sources = new Set(tx.inputs.map(({ outpoint }) => keyOf(outpointTxid(outpoint))));
  return others.filter(({ txid }) => sources.has(keyOf(txid)));
}

const formRules: readonly Rule<Package>[] = [
  { code: 'package-too-many-transactions', holds: (txs) => txs.length <= MAX_PACKAGE_COUNT },
  // For a lone transaction, its own size rule says more.
  {
    code: 'package-too-large',
    when: (txs) => txs.length > 1,
    holds: (txs) => sumOf(txs, (tx) => tx.weight) <= MAX_PACKAGE_WEIGHT,
  },
  { code: 'package-contains-duplicates', holds: (txs) => areDistinct(txs.map(({ txid }) => keyOf(txid))) },
  { code: 'package-not-sorted', holds: (txs) => txs.every((tx, i) => parentsAmong(tx, txs.slice(i)).length === 0) },
  // A transaction that repeats one of its own inputs is left to the consensus rules.
  {
    code: 'conflict-in-package',
    holds: (txs) =>
      txs.every(({ inputs }) => inputs.length > 0) &&
      areDistinct(txs.flatMap(({ inputs }) => [...new Set(inputs.map(({ outpoint }) => keyOf(outpoint)))])),
  },
];

export const checkPackageForm = (txs: Package): Violation | undefined => firstViolation(formRules, txs);

/** Whether the last transaction spends from each of the others. */
export const isChildWithParents = (txs: Package): boolean =>
  parentsAmong(txs[txs.length - 1], txs.slice(0, -1)).length === txs.length - 1;

/** Whether, of the transactions before the last, none spends from another. */
export function hasUnrelatedParents(txs: Package): boolean {
  const parents = txs.slice(0, -1);
  return parents.every((parent) => parentsAmong(parent, parents).length === 0);
}
