import type { JobFailure, ScriptPool } from '../../core/script/pool.ts';

/**
 * How much work may wait inside one worker: some thousands of inputs, which keep it busy while this thread is. The
 * rest waits here for whichever worker is free first.
 */
const QUEUE_AHEAD_BYTES = 1 << 20;
/** How many workers one batch may see die. */
const MAX_ATTEMPTS = 3;

interface Task {
  readonly batch: Uint8Array;
  readonly resolve: (failure: JobFailure | undefined) => void;
  readonly reject: (error: Error) => void;
  attempts: number;
}

/** The place of one worker. A dead one is replaced only when there is work, so one that cannot start does not loop. */
interface Lane {
  worker?: Worker;
  /** Sent and not yet answered, oldest first. */
  readonly tasks: Task[];
  bytes: number;
}

const startScriptWorker = (): Worker =>
  new Worker(new URL('./script-worker.ts', import.meta.url), { type: 'module', name: 'scripts' });

class WorkerPool implements ScriptPool {
  readonly #lanes: Lane[];
  readonly #waiting: Task[] = [];
  readonly #startWorker: () => Worker;
  #isClosed = false;

  constructor(
    readonly size: number,
    startWorker: () => Worker,
  ) {
    this.#startWorker = startWorker;
    this.#lanes = Array.from({ length: size }, () => ({ tasks: [], bytes: 0 }));
    // Started now, so that their kernels are ready by the first block.
    for (const lane of this.#lanes) this.#workerOf(lane);
  }

  run(batch: Uint8Array): Promise<JobFailure | undefined> {
    return new Promise((resolve, reject) => {
      if (this.#isClosed) throw new Error('The script workers have been stopped.');
      this.#waiting.push({ batch, resolve, reject, attempts: 0 });
      this.#dispatch();
    });
  }

  /** Stops the workers. Batches that have no answer yet are rejected. */
  close(): void {
    this.#isClosed = true;
    const unanswered = [...this.#lanes.flatMap((lane) => this.#empty(lane)), ...this.#waiting.splice(0)];
    for (const { reject } of unanswered) reject(new Error('The script workers have been stopped.'));
  }

  #dispatch(): void {
    while (this.#waiting.length > 0) {
      const lane = this.#lanes.reduce((idlest, other) => (other.bytes < idlest.bytes ? other : idlest));
      if (lane.bytes >= QUEUE_AHEAD_BYTES && lane.tasks.length > 1) return;
      const [task] = this.#waiting.splice(0, 1);
      lane.tasks.push(task);
      lane.bytes += task.batch.length;
      try {
        // Copied and not transferred, because a worker that dies would take the only copy with it.
        this.#workerOf(lane).postMessage(task.batch);
      } catch (error) {
        this.#retire(lane, String(error));
      }
    }
  }

  #workerOf(lane: Lane): Worker {
    if (lane.worker) return lane.worker;
    const worker = (lane.worker = this.#startWorker());
    // An event can still arrive from a worker that has been replaced. It must not answer for its successor.
    const onEvent = (react: () => void): void => {
      if (lane.worker !== worker) return;
      react();
      this.#dispatch();
    };
    worker.onmessage = ({ data }: MessageEvent<JobFailure | undefined>) => onEvent(() => this.#answer(lane, data));
    worker.onmessageerror = () => onEvent(() => this.#retire(lane, 'its answer could not be read'));
    worker.onerror = (event) => {
      // Otherwise it would be raised again as this thread's own error.
      event.preventDefault();
      onEvent(() => this.#retire(lane, event.message || 'it could not be loaded'));
    };
    return worker;
  }

  #answer(lane: Lane, failure: JobFailure | undefined): void {
    const [task] = lane.tasks.splice(0, 1);
    lane.bytes -= task.batch.length;
    task.resolve(failure ?? undefined);
  }

  /** Gives up on a worker. Its batches go back to the head of the queue; only the one it was running is to blame. */
  #retire(lane: Lane, reason: string): void {
    const tasks = this.#empty(lane);
    if (tasks.length > 0 && ++tasks[0].attempts === MAX_ATTEMPTS) {
      tasks.shift()?.reject(new Error(`A script worker failed ${MAX_ATTEMPTS} times in a row: ${reason}`));
    }
    this.#waiting.unshift(...tasks);
  }

  #empty(lane: Lane): Task[] {
    lane.worker?.terminate();
    lane.worker = undefined;
    lane.bytes = 0;
    return lane.tasks.splice(0);
  }
}

/** A pool of script workers: one for each core, unless told otherwise. */
export const createScriptPool = (
  size = navigator.hardwareConcurrency || 1,
  startWorker = startScriptWorker,
): ScriptPool & { close(): void } => new WorkerPool(size, startWorker);
