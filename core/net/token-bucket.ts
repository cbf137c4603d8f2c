/** Allows a burst, and then a steady rate. */
export class TokenBucket {
  #tokens: number;
  #filledAt: number;

  constructor(
    private readonly limits: { readonly burst: number; readonly perSecond: number; readonly initial?: number },
    private readonly now: () => number,
  ) {
    this.#tokens = limits.initial ?? limits.burst;
    this.#filledAt = now();
  }

  /** Takes `cost` tokens if they are there. */
  take(cost = 1): boolean {
    const now = this.now();
    const { burst, perSecond } = this.limits;
    if (this.#tokens < burst)
      this.#tokens = Math.min(burst, this.#tokens + ((now - this.#filledAt) * perSecond) / 1000);
    this.#filledAt = now;
    if (this.#tokens < cost) return false;
    this.#tokens -= cost;
    return true;
  }

  /** May go past the burst. */
  grant(tokens: number): void {
    this.#tokens += tokens;
  }
}
