/** Why something was refused. `code` is Bitcoin Core's reject code. */
export interface Violation {
  readonly code: string;
  readonly detail?: string;
}

export interface Rule<Context> {
  readonly code: string;
  /** When the rule applies; always, if this is left out. */
  readonly when?: (context: Context) => boolean;
  readonly holds: (context: Context) => boolean;
}

/** Rules are tried in order, so each may rely on those above it. */
export function firstViolation<Context>(rules: readonly Rule<Context>[], context: Context): Violation | undefined {
  for (const { code, when, holds } of rules) {
    if ((!when || when(context)) && !holds(context)) return { code };
  }
  return undefined;
}

export const describeViolation = ({ code, detail }: Violation): string => (detail ? `${code}, ${detail}` : code);
