// The node reports running totals. Rates, and the time left, are their differences over time.
import type { NodeStatus } from '../../../core/status.ts';
import { plural } from '../text/format.ts';

const TOTALS = ['blocks', 'inputs', 'bytesReceived', 'bytesSent'] as const;
export type Counter = (typeof TOTALS)[number] | 'transactions';

/** `at` is in seconds, from any origin. */
export type Sample = Readonly<Record<Counter | 'at', number>> & { readonly syncing: boolean };

export interface Point {
  /** Seconds before the latest sample. */
  readonly age: number;
  readonly value: number;
}

const SAMPLE_SECONDS = 1;
/** Long enough that a flush or a slow peer hardly moves the time left. */
const KEPT_SECONDS = 600;
const MIN_ESTIMATE_SECONDS = 5;
/** More than a block has room for. */
const MAX_BLOCK_TRANSACTIONS = 20_000;

/** Returns the same list when it is too soon for another sample. */
export function addSample(samples: readonly Sample[], status: NodeStatus, at: number): readonly Sample[] {
  const last = samples.at(-1);
  if (last && at - last.at < SAMPLE_SECONDS) return samples;
  // A light node connects no blocks. Its pace is that of the filters that it checks.
  const blocks = status.light ? status.height : status.totals.blocks;
  const sample = {
    ...status.totals,
    at,
    blocks,
    transactions: status.transactions.done,
    syncing: status.state === 'blocks',
  };
  const restarted = last && TOTALS.some((counter) => sample[counter] < last[counter]);
  return restarted ? [sample] : [...samples.filter((kept) => at - kept.at <= KEPT_SECONDS), sample];
}

const rateBetween = (from: Sample, to: Sample, counter: Counter): number =>
  Math.max(0, to[counter] - from[counter]) / (to.at - from.at);

/** The rate per second over about the last `seconds`. */
export function recentRate(samples: readonly Sample[], counter: Counter, seconds: number): number {
  if (samples.length < 2) return 0;
  const last = samples[samples.length - 1];
  return rateBetween(samples.findLast(({ at }) => last.at - at >= seconds) ?? samples[0], last, counter);
}

/** The rate per second at each sample of the last `seconds`, oldest first. Blocks come in bursts, so it is smoothed. */
export function rateSeries(samples: readonly Sample[], counter: Counter, seconds: number, smoothing: number): Point[] {
  const now = samples.at(-1)?.at ?? 0;
  return samples.flatMap((sample, index) =>
    index === 0 || now - sample.at > seconds
      ? []
      : { age: now - sample.at, value: rateBetween(samples[Math.max(0, index - smoothing)], sample, counter) },
  );
}

/** At the pace of the current spell of syncing. Undefined until there is a pace to go by. */
export function secondsLeft(samples: readonly Sample[], transactionsLeft: number): number | undefined {
  // Loading a snapshot moves the tip without connecting a block, and says nothing about the pace.
  const jumped = (sample: Sample, next?: Sample): boolean =>
    next !== undefined &&
    next.transactions - sample.transactions > (next.blocks - sample.blocks) * MAX_BLOCK_TRANSACTIONS;
  const spell = samples.slice(
    samples.findLastIndex((sample, i) => !sample.syncing || jumped(sample, samples[i + 1])) + 1,
  );
  if (spell.length < 2 || spell[spell.length - 1].at - spell[0].at < MIN_ESTIMATE_SECONDS) return undefined;
  const rate = recentRate(spell, 'transactions', KEPT_SECONDS);
  return rate > 0 ? transactionsLeft / rate : undefined;
}

/** Rounded to no more precision than the estimate has, so that it does not flicker. */
export function formatTimeLeft(seconds: number): string {
  const minutes = seconds / 60;
  if (minutes < 1) return 'under a minute';
  if (minutes < 15) return `about ${plural(Math.round(minutes), 'minute')}`;
  if (minutes < 90) return `about ${plural(Math.round(minutes / 5) * 5, 'minute')}`;
  if (minutes < 48 * 60) return `about ${plural(Math.round(minutes / 60), 'hour')}`;
  return `about ${plural(Math.round(minutes / (24 * 60)), 'day')}`;
}
