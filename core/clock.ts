export type Cancel = () => void;

/** Time, handed in so that tests can move it. */
export interface Clock {
  /** Milliseconds since the Unix epoch. It jumps when a tab is frozen or a laptop sleeps. */
  now(): number;
  /** Calls `action` once, after at least `delayMs`. */
  after(delayMs: number, action: () => void): Cancel;
  /** Lets waiting messages and timers run. Long jobs await this between slices. */
  breathe(): Promise<void>;
}

export const unixSeconds = (clock: Pick<Clock, 'now'>): number => Math.floor(clock.now() / 1000);

export const sleep = (clock: Pick<Clock, 'after'>, delayMs: number): Promise<void> =>
  new Promise((wake) => clock.after(delayMs, wake));

/** Calls `action` every `periodMs` until cancelled. */
export function every(clock: Clock, periodMs: number, action: () => void): Cancel {
  const run = (): void => {
    cancel = clock.after(periodMs, run);
    action();
  };
  let cancel = clock.after(periodMs, run);
  return () => cancel();
}

/** A clock whose reading can be pinned, for `setmocktime`. Its timers keep real time. */
export class MockableClock implements Clock {
  #pinnedMs: number | undefined;

  constructor(private readonly real: Clock) {}

  /** Zero returns to real time. */
  pin(seconds: number): void {
    this.#pinnedMs = seconds === 0 ? undefined : seconds * 1000;
  }

  now(): number {
    return this.#pinnedMs ?? this.real.now();
  }

  after(delayMs: number, action: () => void): Cancel {
    return this.real.after(delayMs, action);
  }

  breathe(): Promise<void> {
    return this.real.breathe();
  }
}
