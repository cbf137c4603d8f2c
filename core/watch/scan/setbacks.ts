import type { Cancel } from '../../clock.ts';
import { messageOf } from '../../log.ts';
import type { SavingContext } from '../../store/autosave.ts';

const AFTER_ERROR_MS = 5000;
const AFTER_NOTHING_MS = 1000;

/** The pauses of background jobs that have failed, or were given nothing, before they try again. */
export class Setbacks {
  /** Why each pause began, if it was an error, by what ends it. */
  readonly #pauses = new Map<Cancel, string | undefined>();
  #lastWarning: string | undefined;
  #isClosed = false;

  constructor(private readonly context: Pick<SavingContext, 'clock' | 'log'>) {}

  get problem(): string | undefined {
    return [...this.#pauses.values()].find((problem) => problem);
  }

  rest(error?: unknown): Promise<void> {
    if (this.#isClosed) return Promise.resolve();
    const { clock, log } = this.context;
    const problem =
      error === undefined
        ? undefined
        : `Scanning for watched addresses failed, and will be tried again: ${messageOf(error)}`;
    if (problem && problem !== this.#lastWarning) log.warn((this.#lastWarning = problem));
    return new Promise((resume) => {
      const end = (): void => {
        cancel();
        this.#pauses.delete(end);
        resume();
      };
      const cancel = clock.after(problem ? AFTER_ERROR_MS : AFTER_NOTHING_MS, end);
      this.#pauses.set(end, problem);
    });
  }

  /** Ends the pauses of those that only lacked a peer. */
  wake(): void {
    for (const [end, problem] of this.#pauses) if (!problem) end();
  }

  close(): void {
    this.#isClosed = true;
    for (const end of this.#pauses.keys()) end();
  }
}
