import { type Clock, unixSeconds } from '../clock.ts';
import { feeRateOf, virtualSizeOf } from './fee-rate.ts';
import type { Pool } from './pool.ts';

const HALF_LIFE_SECONDS = 12 * 60 * 60;

/**
 * Keeps the pool within its memory. An eviction raises the price of entry above what the evicted transactions paid:
 * otherwise they could be sent again and again, and relayed for nothing.
 */
export class SizeLimit {
  /** While the pool settles after a reorganisation, when a parent would be judged without its children. */
  isSuspended = false;
  #floor = 0;
  /** When the floor was last lowered. It holds still from an eviction until a block has made room. */
  #decayedAt: number | undefined;

  constructor(
    private readonly pool: Pool,
    private readonly clock: Clock,
    readonly maxBytes: number,
  ) {}

  /** The least fee rate that gets in. */
  get minFeeRate(): number {
    return Math.max(this.evictionFeeRate, this.pool.policy.minRelayFeeRate);
  }

  /** The price set by evictions; zero when there has been none for a long time. */
  get evictionFeeRate(): number {
    this.#decay();
    return this.#floor === 0 ? 0 : Math.max(Math.round(this.#floor), this.pool.policy.incrementalFeeRate);
  }

  blockConnected(): void {
    if (this.#floor > 0) this.#decayedAt ??= unixSeconds(this.clock);
  }

  /** Removes what has expired, and then the cheapest chunks until the rest fits. */
  enforce(): void {
    const { pool } = this;
    if (this.isSuspended) return;
    pool.removeOlderThan(unixSeconds(this.clock) - pool.policy.expirySeconds);
    for (let chunk = pool.worstChunk; chunk && pool.totals.memoryBytes > this.maxBytes; chunk = pool.worstChunk) {
      const price = feeRateOf(chunk.fee, virtualSizeOf(chunk.weight)) + pool.policy.incrementalFeeRate;
      if (price > this.evictionFeeRate) [this.#floor, this.#decayedAt] = [price, undefined];
      pool.remove(chunk.entries, 'sizelimit');
    }
  }

  #decay(): void {
    const now = unixSeconds(this.clock);
    if (this.#decayedAt === undefined || now <= this.#decayedAt) return;
    const fullness = this.pool.totals.memoryBytes / this.maxBytes;
    const speed = fullness < 1 / 4 ? 4 : fullness < 1 / 2 ? 2 : 1;
    this.#floor /= 2 ** ((speed * (now - this.#decayedAt)) / HALF_LIFE_SECONDS);
    this.#decayedAt = now;
    if (this.#floor < this.pool.policy.incrementalFeeRate / 2) [this.#floor, this.#decayedAt] = [0, undefined];
  }
}
