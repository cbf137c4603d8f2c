import type { Clock } from '../clock.ts';

export const TICK_MS = 250;

/**
 * The time that timeouts are measured in. A tick adds one period however late it comes, so a frozen tab, a sleeping
 * laptop, a changed clock and a busy thread all stop the watch, and no peer is blamed for our own absence.
 */
export class Stopwatch {
  #counted = 0;
  #sinceTick = 0;
  #tickedAt: number;

  constructor(private readonly clock: Pick<Clock, 'now'>) {
    this.#tickedAt = clock.now();
  }

  /** Never goes back. */
  get elapsed(): number {
    this.#sinceTick = Math.min(TICK_MS, Math.max(this.#sinceTick, this.clock.now() - this.#tickedAt));
    return this.#counted + this.#sinceTick;
  }

  tick(): void {
    this.#counted += TICK_MS;
    this.#sinceTick = 0;
    this.#tickedAt = this.clock.now();
  }
}
