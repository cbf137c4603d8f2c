import type { Clock, Pinning } from '../clock.ts';

export const TICK_MS = 250;

/**
 * The time that timeouts are measured in. A tick adds one period however late it comes, so a frozen tab, a sleeping
 * laptop, a changed clock and a busy thread all stop the watch, and no peer is blamed for our own absence.
 */
export class Stopwatch {
  #counted = 0;
  #sinceTick = 0;
  #tickedAt: number;
  /** How far `setmocktime` has put `elapsed` from `awake`, and where it holds it. */
  #offset = 0;
  #heldAt: number | undefined;

  constructor(private readonly clock: Pick<Clock, 'now'>) {
    this.#tickedAt = clock.now();
  }

  /** Never goes back. */
  get awake(): number {
    this.#sinceTick = Math.min(TICK_MS, Math.max(this.#sinceTick, this.clock.now() - this.#tickedAt));
    return this.#counted + this.#sinceTick;
  }

  /** The same, but it stands still while the date is pinned, and moves on when the pin does. */
  get elapsed(): number {
    return this.#heldAt ?? this.awake + this.#offset;
  }

  tick(): void {
    this.#counted += TICK_MS;
    this.#sinceTick = 0;
    this.#tickedAt = this.clock.now();
  }

  follow({ isPinned, aheadMs }: Pinning): void {
    const elapsed = this.elapsed + aheadMs;
    this.#heldAt = isPinned ? elapsed : undefined;
    this.#offset = elapsed - this.awake;
  }
}
