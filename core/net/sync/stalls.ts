// When a peer that owes blocks has kept them too long.
import type { NetContext } from '../protocol.ts';
import type { Speed, Supplier } from './supplier.ts';

const STALL = { afterMs: 2000, atTipAfterMs: 10_000, slowerBy: 4 };
/** For a peer that nobody outruns. It doubles each time that it is reached, in case the slow line is ours. */
export const TIMEOUT_MS = { least: 30_000, most: 10 * 60_000 } as const;

interface Stall {
  readonly reason: string;
  readonly isTimeout?: boolean;
}

export class Stalls {
  #timeoutMs: number = TIMEOUT_MS.least;

  constructor(private readonly context: NetContext) {}

  noteDelivery({ paceMs }: Speed): void {
    this.#timeoutMs = Math.min(TIMEOUT_MS.most, Math.max(TIMEOUT_MS.least, STALL.slowerBy * paceMs));
  }

  dropIfStalling(supplier: Supplier): void {
    if (!this.#stallOf(supplier)) return;
    // Its blocks may be here, and the delay that of our own workers.
    supplier.peer.link.flushBacklog();
    const stall = this.#stallOf(supplier);
    if (stall?.isTimeout) this.#timeoutMs = Math.min(TIMEOUT_MS.most, this.#timeoutMs * 2);
    if (stall) supplier.peer.drop(stall.reason);
  }

  #stallOf(supplier: Supplier): Stall | undefined {
    const { chain, elapsed, patience } = this.context;
    const { peer, owed } = supplier;
    const now = elapsed();
    const graceMs = chain.isInitialSync || owed.size > 1 ? STALL.afterMs : STALL.atTipAfterMs;
    for (const [id, { askedAt, rival }] of owed) {
      // Both count: a long queue alone makes a quick peer late, and distance alone makes it pause.
      const isLate = rival && now - askedAt >= Math.max(graceMs, STALL.slowerBy * rival.latencyMs);
      if (isLate && supplier.currentPaceMs(now) > STALL.slowerBy * rival.paceMs)
        return { reason: `it stalled on block ${chain.headers.height(id)}, which another peer sent much sooner` };
    }
    const timeoutMs = Math.min(TIMEOUT_MS.most, this.#timeoutMs * patience());
    const isSending =
      (peer.link.arriving === 'block' || peer.link.arriving === 'blocktxn') && peer.silentMs < timeoutMs;
    const waitedMs = now - supplier.waitingSince;
    if (owed.size === 0 || waitedMs < (isSending ? TIMEOUT_MS.most : timeoutMs)) return undefined;
    return { reason: `it stalled, sending no block for ${Math.round(waitedMs / 1000)} s`, isTimeout: true };
  }
}
