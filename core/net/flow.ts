import type { Clock } from '../clock.ts';
import { TICK_MS } from './stopwatch.ts';

/** In bytes a second. Less than this crowds no line, and relay at the tip stays below it. */
const BUSY_RATE = 16_000;
const RATE_FADE_MS = 1000;
/** A line can get slower, as when a laptop leaves the house. */
const PEAK_FADE_MS = 60_000;

/** How quickly bytes are coming in from all peers together. They share one line, and what fills it delays them all. */
export class Flow {
  #rate = 0;
  #peak = 0;
  #notedAt: number;

  constructor(private readonly clock: Pick<Clock, 'now'>) {
    this.#notedAt = clock.now();
  }

  get isBusy(): boolean {
    return this.#rate >= BUSY_RATE;
  }

  /** The line is not known to carry much more than it does now. */
  get isFull(): boolean {
    return this.isBusy && this.#rate >= this.#peak / 2;
  }

  /** Once a tick. The date gives the period: what piled up while the thread was busy did not come in one tick. */
  note(bytes: number): void {
    const periodMs = Math.max(TICK_MS, this.clock.now() - this.#notedAt);
    this.#notedAt = this.clock.now();
    this.#rate += ((1000 * bytes) / periodMs - this.#rate) * Math.min(1, periodMs / RATE_FADE_MS);
    if (this.isBusy) this.#peak = Math.max(this.#rate, this.#peak * (1 - TICK_MS / PEAK_FADE_MS));
  }
}
