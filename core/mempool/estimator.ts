// Estimates fees from how long earlier transactions waited. A miner could fill its own blocks with transactions of any
// fee, so only those that were first seen in the pool count.
import { feeRateOf } from './fee-rate.ts';

/** The targets that are tracked, in blocks. Any other gets the answer of the next shorter one. */
const TARGETS = [2, 3, 4, 5, 6, 8, 10, 12, 18, 24, 36, 48, 72, 144, 288, 504, 1008];
export const MAX_TARGET = TARGETS[TARGETS.length - 1];

const BUCKET_SPACING = 1.05;
const MAX_FEE_RATE = 10_000_000;
/** The buckets are stored, so they do not move with the user's policy. */
const MIN_FEE_RATE = 100;
const BUCKETS = Math.ceil(Math.log(MAX_FEE_RATE / MIN_FEE_RATE) / Math.log(BUCKET_SPACING));
export const SUCCESS_THRESHOLD = 0.95;
/** Fewer could not tell 95% from 100%. */
const MIN_SAMPLES = 20;
/** Half-lives in blocks: a short one that follows the market, and a long one that remembers the last rush. */
const RECENT_HALF_LIFE = 18;
const LASTING_HALF_LIFE = 144;

export type EstimateMode = 'economical' | 'conservative';

export interface FeeEstimate {
  /** Undefined when too little has been seen. */
  readonly feeRate?: number;
  /** The target that the answer is for. It is shortened to what has been watched long enough. */
  readonly blocks: number;
}

export interface RawEstimate {
  readonly feeRate?: number;
  readonly decay: number;
}

export interface Observed {
  readonly fee: number;
  readonly virtualSize: number;
  /** The height of the tip when it arrived. */
  readonly height: number;
}

/** Plain data, for storage. */
export interface EstimatorState {
  readonly height: number;
  readonly blocksWatched: number;
  readonly counts: Float32Array;
}

function bucketOf({ fee, virtualSize }: Observed): number {
  const ratio = Math.max(feeRateOf(fee, virtualSize) / MIN_FEE_RATE, 1);
  return Math.min(Math.floor(Math.log(ratio) / Math.log(BUCKET_SPACING)), BUCKETS - 1);
}

/** Paying this much beats everything in the bucket. */
const topOf = (bucket: number): number => Math.ceil(MIN_FEE_RATE * BUCKET_SPACING ** (bucket + 1));

/** For one target and one half-life: how many transactions in each bucket were mined in time, and how many were not. */
class Tally {
  readonly hits: Float32Array;
  readonly misses: Float32Array;

  constructor(
    readonly target: number,
    private readonly halfLife: number,
    private readonly counts: Float32Array,
  ) {
    this.hits = counts.subarray(0, BUCKETS);
    this.misses = counts.subarray(BUCKETS);
  }

  /** How much of a count is left after a block. */
  get decay(): number {
    return 0.5 ** (1 / this.halfLife);
  }

  fade(blocks: number): void {
    const { counts } = this;
    const factor = 0.5 ** (blocks / this.halfLife);
    for (let i = 0; i < counts.length; i++) counts[i] *= factor;
  }

  /**
   * Walks down from the dearest bucket, joining buckets until they hold enough to judge. The answer is the middle of
   * the cheapest such range that succeeds. `overdue` counts those in each bucket that are still waiting, too long.
   */
  cheapestRate(overdue: Uint32Array, threshold = SUCCESS_THRESHOLD): number | undefined {
    let answer: number | undefined;
    let [top, hits, all] = [BUCKETS - 1, 0, 0];
    for (let bucket = top; bucket >= 0; bucket--) {
      hits += this.hits[bucket];
      all += this.hits[bucket] + this.misses[bucket] + overdue[bucket];
      if (all < MIN_SAMPLES || hits / all < threshold) continue;
      answer = topOf(this.#middleBucket(top, hits));
      [top, hits, all] = [bucket - 1, 0, 0];
    }
    return answer;
  }

  #middleBucket(top: number, hits: number): number {
    let bucket = top;
    for (let above = this.hits[top]; above < hits / 2; above += this.hits[bucket]) bucket--;
    return bucket;
  }
}

type Answers = Readonly<Record<EstimateMode, number | undefined>>;

export class FeeEstimator {
  readonly #counts = new Float32Array(TARGETS.length * 2 * 2 * BUCKETS);
  /** For each target, the recent tally and then the lasting one. */
  readonly #tallies: readonly Tally[];
  /** Each with its bucket. */
  readonly #waiting = new Map<Observed, number>();
  #height = 0;
  #blocksWatched = 0;
  /** For each target. Worked out at most once a block. */
  #answers: readonly Answers[] | undefined;

  constructor(state?: EstimatorState) {
    this.#tallies = TARGETS.flatMap((target) => [
      { target, halfLife: Math.max(RECENT_HALF_LIFE, 6 * target) },
      { target, halfLife: Math.max(LASTING_HALF_LIFE, 12 * target) },
    ]).map(
      ({ target, halfLife }, i) =>
        new Tally(target, halfLife, this.#counts.subarray(2 * BUCKETS * i, 2 * BUCKETS * (i + 1))),
    );
    if (state?.counts?.length !== this.#counts.length) return;
    this.#counts.set(state.counts);
    this.#height = state.height;
    this.#blocksWatched = state.blocksWatched;
  }

  get state(): EstimatorState {
    return { height: this.#height, blocksWatched: this.#blocksWatched, counts: this.#counts };
  }

  /** Starts the wait of a transaction that can be mined on its own fee. */
  watch(tx: Observed): void {
    this.#waiting.set(tx, bucketOf(tx));
  }

  /** Call this before reporting the block's transactions. A height that was seen before counts for nothing. */
  blockConnected(height: number): void {
    if (height <= this.#height) return;
    for (const tally of this.#tallies) tally.fade(height - this.#height);
    if (this.#waiting.size > 0 || this.#blocksWatched > 0) this.#blocksWatched++;
    this.#height = height;
    this.#answers = undefined;
  }

  /** One that leaves unmined has missed the targets that it outstayed, and says nothing about the longer ones. */
  left(tx: Observed, wasMined: boolean): void {
    const bucket = this.#waiting.get(tx);
    const waited = this.#height - tx.height;
    this.#waiting.delete(tx);
    if (bucket === undefined || waited <= 0) return;
    for (const { target, hits, misses } of this.#tallies) {
      if (wasMined && waited <= target) hits[bucket]++;
      else if (waited >= target) misses[bucket]++;
    }
  }

  estimate(target: number, mode: EstimateMode = 'economical'): FeeEstimate {
    // No fee makes the very next block certain, and a wait cannot be judged until it could have been seen to fail.
    const blocks = Math.min(Math.max(target, TARGETS[0]), Math.floor(this.#blocksWatched / 2));
    // A rate that meets a shorter target meets this one too. So estimates never rise with the target.
    const rates = (this.#answers ??= this.#answerAll())
      .filter((_, index) => TARGETS[index] <= blocks)
      .flatMap((answers) => answers[mode] ?? []);
    return rates.length > 0 ? { feeRate: Math.min(...rates), blocks } : { blocks };
  }

  /** What the recent tally and the lasting one each say for `target`, if this share must have been mined in time. */
  raw(target: number, threshold: number): RawEstimate[] {
    const index = Math.max(
      TARGETS.findLastIndex((tracked) => tracked <= target),
      0,
    );
    const overdue = this.#overdue()[index];
    const tallies = this.#tallies.slice(2 * index, 2 * index + 2);
    return tallies.map((tally) => ({ feeRate: tally.cheapestRate(overdue, threshold), decay: tally.decay }));
  }

  /** For each target, how many in each bucket are still waiting, too long. */
  #overdue(): Uint32Array[] {
    const overdue = TARGETS.map(() => new Uint32Array(BUCKETS));
    this.#waiting.forEach((bucket, tx) => {
      const waited = this.#height - tx.height;
      for (let i = 0; i < TARGETS.length && TARGETS[i] <= waited; i++) overdue[i][bucket]++;
    });
    return overdue;
  }

  #answerAll(): Answers[] {
    return this.#overdue().map((late, i) => {
      const [recent, lasting] = this.#tallies.slice(2 * i, 2 * i + 2).map((tally) => tally.cheapestRate(late));
      const economical = recent ?? lasting;
      return { economical, conservative: economical && Math.max(economical, lasting ?? 0) };
    });
  }
}
