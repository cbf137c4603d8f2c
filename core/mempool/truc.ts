// BIP431. A version 3 transaction may have one unconfirmed parent or one small unconfirmed child, and no other
// relatives. Nobody can then make it too dear to replace by hanging large transactions on it.
import { ancestorsOf, descendantsOf } from './cluster.ts';
import type { MempoolEntry } from './entry.ts';
import { firstRefusal, type PolicyRule, type Refusal } from './verdict.ts';
import { nameOf } from './wording.ts';

const TRUC_VERSION = 3;
const MAX_VIRTUAL_SIZE = 10_000;
const MAX_CHILD_VIRTUAL_SIZE = 1000;

interface Family {
  readonly entry: MempoolEntry;
  readonly parents: readonly MempoolEntry[];
  /** Entries that it would replace. */
  readonly conflicts: readonly MempoolEntry[];
  /** The rest of its package. */
  readonly companions: readonly MempoolEntry[];
}

const code = 'TRUC-violation';
const isTruc = (entry: MempoolEntry): boolean => entry.version === TRUC_VERSION;
const isTrucChild = ({ entry, parents }: Family): boolean => isTruc(entry) && parents.length > 0;
const withVersion = (entry: MempoolEntry): string => `${isTruc(entry) ? '' : 'non-'}version=3 ${nameOf(entry)}`;
const tooManyAncestors = (entry: MempoolEntry): string => `${nameOf(entry)} would have too many ancestors`;
const tooManyDescendants = (entry: MempoolEntry): string => `${nameOf(entry)} would exceed descendant count limit`;
const tooBig = (entry: MempoolEntry, limit: number): string =>
  `${nameOf(entry)} is too big: ${entry.virtualSize} > ${limit} virtual bytes`;

const unlikeParents = ({ entry, parents }: Family): MempoolEntry[] =>
  parents.filter((parent) => isTruc(parent) !== isTruc(entry));

/** The companions that are its siblings or its children. */
const youngCompanions = ({ entry, parents, companions }: Family): MempoolEntry[] =>
  companions.filter((other) => other.parents.includes(parents[0]) || other.parents.includes(entry));

const sameVersion: PolicyRule<Family> = {
  code,
  holds: (family) => unlikeParents(family).length === 0,
  detail: (family) => `${withVersion(family.entry)} cannot spend from ${withVersion(unlikeParents(family)[0])}`,
};

const smallEnough: PolicyRule<Family> = {
  code,
  when: ({ entry }) => isTruc(entry),
  holds: ({ entry }) => entry.virtualSize <= MAX_VIRTUAL_SIZE,
  detail: ({ entry }) => `version=3 ${tooBig(entry, MAX_VIRTUAL_SIZE)}`,
};

const oneAncestor: PolicyRule<Family> = {
  code,
  when: isTrucChild,
  holds: ({ parents }) => parents.length === 1 && !(parents[0].cluster && parents[0].parents.length > 0),
  detail: ({ entry }) => tooManyAncestors(entry),
};

const smallChild: PolicyRule<Family> = {
  code,
  when: isTrucChild,
  holds: ({ entry }) => entry.virtualSize <= MAX_CHILD_VIRTUAL_SIZE,
  detail: ({ entry }) => `version=3 child ${tooBig(entry, MAX_CHILD_VIRTUAL_SIZE)}`,
};

const youngestInPackage: PolicyRule<Family> = {
  code,
  when: isTrucChild,
  holds: (family) => youngCompanions(family).length === 0,
  detail: (family) => {
    const [other] = youngCompanions(family);
    const through = other.parents.find((parent) => parent === family.entry || parent === family.parents[0]);
    return through === family.entry ? tooManyAncestors(other) : tooManyDescendants(family.parents[0]);
  },
};

const onlyChild: PolicyRule<Family> = {
  code,
  when: isTrucChild,
  holds: ({ parents, conflicts }) => {
    const siblings = descendantsOf(parents[0]);
    return siblings.length === 0 || siblings.some((sibling) => conflicts.includes(sibling));
  },
  detail: ({ parents }) => tooManyDescendants(parents[0]),
};

const poolRules = [sameVersion, smallEnough, oneAncestor, smallChild, onlyChild];
const packageRules = [oneAncestor, smallChild, sameVersion, youngestInPackage, onlyChild];

/** Looks only at relatives that are in the pool. */
export function checkTruc(entry: MempoolEntry, conflicts: readonly MempoolEntry[]): Refusal | undefined {
  const parents = entry.parents.filter((parent) => parent.cluster);
  return firstRefusal(poolRules, { entry, parents, conflicts, companions: [] });
}

export function checkTrucInPackage(entry: MempoolEntry, members: readonly MempoolEntry[]): Refusal | undefined {
  const companions = members.filter((member) => member !== entry);
  return firstRefusal(packageRules, { entry, parents: entry.parents, conflicts: [], companions });
}

/** The child that holds the one place that `entry` wants. It may be replaced as if the two spent the same coin. */
export function evictableSibling(entry: MempoolEntry): MempoolEntry | undefined {
  if (!isTruc(entry) || entry.parents.length !== 1) return undefined;
  const siblings = descendantsOf(entry.parents[0]);
  // A reorganisation can leave larger families, in which no one sibling is the obvious choice.
  return siblings.length === 1 && ancestorsOf(siblings[0]).length === 1 ? siblings[0] : undefined;
}
