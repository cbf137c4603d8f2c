import type { Clock } from '../clock.ts';

const POLL_MS = 200;

/** How a long job on a file talks to whoever started it. */
export interface Task {
  /** `progress` runs from 0 to 1. */
  report(progress: number, message: string): void;
  /** The node is closing. */
  readonly isAborted: boolean;
}

export function throwIfAborted(task: Task): void {
  if (task.isAborted) throw new Error('The node stopped before the job was done.');
}

export async function waitWhile(condition: () => boolean, clock: Clock, task: Task): Promise<void> {
  while (condition() && !task.isAborted) await new Promise<void>((wake) => clock.after(POLL_MS, wake));
  throwIfAborted(task);
}
