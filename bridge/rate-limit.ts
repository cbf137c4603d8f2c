/** A token bucket. The returned function takes a token, and tells whether there was one. */
export function rateLimit({ burst, perSecond }: { burst: number; perSecond: number }): () => boolean {
  let tokens = burst;
  let filledAt = performance.now();
  return () => {
    const now = performance.now();
    tokens = Math.min(burst, tokens + ((now - filledAt) / 1000) * perSecond);
    filledAt = now;
    if (tokens < 1) return false;
    tokens--;
    return true;
  };
}
