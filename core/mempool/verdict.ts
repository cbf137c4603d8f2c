import type { Rule, Violation } from '../consensus/rule.ts';
import type { MempoolEntry } from './entry.ts';

/**
 * Why a transaction was refused, which tells a relay what to do about it.
 * - `consensus`: no block could hold it.
 * - `policy`: it is not standard, or does not fit beside what is in the pool. Every script failure counts as this.
 * - `inputs-nonstandard`: policy that no other witness could meet, so its txid may be remembered too.
 * - `witness-mutated`: its witness is not standard; the same txid may be fine with another.
 * - `witness-stripped`: it lacks its witness, so its wtxid is its txid, and neither may be remembered.
 * - `premature`: a lock time or a young coinbase holds it back.
 * - `missing-inputs`: it may be an orphan.
 * - `known`: it is in the pool or in the chain already.
 * - `reconsiderable`: it pays too little alone, and may pass in a package.
 */
export type RefusalKind =
  | 'consensus'
  | 'policy'
  | 'inputs-nonstandard'
  | 'witness-mutated'
  | 'witness-stripped'
  | 'premature'
  | 'missing-inputs'
  | 'known'
  | 'reconsiderable';

export interface Refusal extends Violation {
  readonly status: 'refused';
  readonly kind: RefusalKind;
}

export interface Acceptance {
  readonly status: 'accepted';
  readonly entry: MempoolEntry;
  /** The transactions whose fees were counted together, this one among them. */
  readonly paidWith: readonly MempoolEntry[];
  readonly replaced: readonly MempoolEntry[];
}

export type Verdict = Acceptance | Refusal;

/** A package may hold transactions that are in the pool already, perhaps with another witness. */
export type MemberVerdict = Verdict | { readonly status: 'present'; readonly entry: MempoolEntry };

export interface PackageVerdict<Member = MemberVerdict> {
  /** Why the package is not in the pool as a whole. Some of its members may be. */
  readonly failure?: Violation & { readonly blames: 'package' | 'member' };
  /** In the order of the package; undefined where a member was never judged. */
  readonly members: readonly (Member | undefined)[];
}

export const refuse = (kind: RefusalKind, code: string, detail?: string): Refusal => ({
  status: 'refused',
  kind,
  code,
  detail,
});

interface StatedRule<Context> extends Rule<Context> {
  /** `policy`, if this is left out. */
  readonly kind?: RefusalKind;
  readonly detail?: (context: Context) => string;
}

/** A rule, or a step that applies a further table of them. */
export type PolicyRule<Context> = StatedRule<Context> | ((context: Context) => Refusal | undefined);

function applyRule<Context>(rule: PolicyRule<Context>, context: Context): Refusal | undefined {
  if (typeof rule === 'function') return rule(context);
  if ((rule.when && !rule.when(context)) || rule.holds(context)) return undefined;
  return refuse(rule.kind ?? 'policy', rule.code, rule.detail?.(context));
}

/** The first refusal that `check` gives for any of `items`. */
export function firstOf<Item>(
  items: readonly Item[],
  check: (item: Item, index: number) => Refusal | undefined,
): Refusal | undefined {
  for (let index = 0; index < items.length; index++) {
    const refusal = check(items[index], index);
    if (refusal) return refusal;
  }
  return undefined;
}

/** Rules are tried in order, so each may rely on those above it. */
export const firstRefusal = <Context>(rules: readonly PolicyRule<Context>[], context: Context): Refusal | undefined =>
  firstOf(rules, (rule) => applyRule(rule, context));
