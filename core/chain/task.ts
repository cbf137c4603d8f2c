import { type Clock, sleep } from '../clock.ts';
import { type Log, messageOf } from '../log.ts';
import type { TaskStatus } from '../status.ts';

const POLL_MS = 200;

/** How a long job on a file talks to whoever started it. */
export interface Task {
  /** `progress` runs from 0 to 1. */
  report(progress: number, message: string): void;
  /** The node is closing. */
  isAborted(): boolean;
}

export function throwIfAborted(task: Task): void {
  if (task.isAborted()) throw new Error('The node stopped before the job was done.');
}

export async function waitWhile(condition: () => boolean, clock: Clock, task: Task): Promise<void> {
  while (condition() && !task.isAborted()) await sleep(clock, POLL_MS);
  throwIfAborted(task);
}

/** Runs one long job at a time, and keeps its progress and outcome for the page. */
export class TaskRunner {
  status: TaskStatus | undefined;
  #running: Promise<unknown> = Promise.resolve();
  #isAborted = false;

  constructor(private readonly log: Log) {}

  /** `job` resolves to a sentence for the user. Returns whether it succeeded; its failure is told in `status`. */
  async run(kind: TaskStatus['kind'], job: (task: Task) => Promise<string>): Promise<boolean> {
    if (this.status?.state === 'running') throw new Error('Another import or export is running. Wait for it to end.');
    const tell = (state: TaskStatus['state'], progress: number, message: string): void => {
      this.status = { kind, state, progress, message };
    };
    tell('running', 0, 'Starting.');
    const outcome = job({ report: (...report) => tell('running', ...report), isAborted: () => this.#isAborted }).then(
      (message) => {
        tell('done', 1, message);
        this.log.info(message);
        return true;
      },
      (error: unknown) => {
        tell('failed', this.status?.progress ?? 0, messageOf(error));
        this.log.warn(messageOf(error));
        return false;
      },
    );
    this.#running = outcome;
    return outcome;
  }

  /** Ends the running job at its next step, and any later one at its first. */
  async abort(): Promise<void> {
    this.#isAborted = true;
    await this.#running;
  }
}
