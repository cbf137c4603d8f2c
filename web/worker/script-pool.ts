import type { Cancel, Clock } from '../../core/clock.ts';
import type { Log } from '../../core/log.ts';
import { MAX_DEFAULT_WORKERS } from '../../core/options.ts';
import type { JobFailure, ScriptPool } from '../../core/script/pool.ts';
import { createWorkerClock } from './clock.ts';
import type { WorkerMessage } from './script-messages.ts';

/**
 * How much work may wait inside one worker: some thousands of inputs, which keep it busy while this thread is. The
 * rest waits here for whichever worker is free first.
 */
const QUEUE_AHEAD_BYTES = 1 << 20;
/** How many workers one batch may see die or hang. */
const MAX_ATTEMPTS = 3;
/**
 * Silence is counted in ticks of a timer, and never read off a clock: however long a tab is frozen, a laptop sleeps or
 * this thread is busy, that is one tick.
 */
const TICK_MS = 5000;
/** A worker gives a sign of life every second or so, and the costliest input takes some tens of seconds. */
const PATIENCE_TICKS = 12;

interface Task {
  readonly batch: Uint8Array;
  readonly resolve: (failure: JobFailure | undefined) => void;
  readonly reject: (error: Error) => void;
  readonly warn: Log['warn'] | undefined;
  attempts: number;
  /** How many ticks its worker may be silent. It doubles whenever it runs out, so a slow machine gets through. */
  patience: number;
}

/** The place of one worker. A dead one is replaced only when there is work, so one that cannot start does not loop. */
interface Lane {
  worker?: Worker;
  /** Sent and not yet answered, oldest first. */
  readonly tasks: Task[];
  bytes: number;
  silentTicks: number;
}

const startScriptWorker = (): Worker =>
  new Worker(new URL('./script-worker.ts', import.meta.url), { type: 'module', name: 'scripts' });

class WorkerPool implements ScriptPool {
  readonly #lanes: Lane[];
  readonly #waiting: Task[] = [];
  readonly #startWorker: () => Worker;
  readonly #clock: Pick<Clock, 'after'>;
  /** For a new batch. It takes over that of a rejected one, which is likely to come again. */
  #patience = PATIENCE_TICKS;
  #stopTicking: Cancel | undefined;
  #isClosed = false;

  constructor(
    readonly size: number,
    startWorker: () => Worker,
    clock: Pick<Clock, 'after'>,
  ) {
    this.#startWorker = startWorker;
    this.#clock = clock;
    this.#lanes = Array.from({ length: size }, () => ({ tasks: [], bytes: 0, silentTicks: 0 }));
    // Loaded at once: the bridge, which serves their code, may be away when the first block comes.
    for (const lane of this.#lanes) this.#workerOf(lane);
  }

  run(batch: Uint8Array, warn?: Log['warn']): Promise<JobFailure | undefined> {
    return new Promise((resolve, reject) => {
      if (this.#isClosed) throw new Error('The script workers have been stopped.');
      this.#waiting.push({ batch, resolve, reject, warn, attempts: 0, patience: this.#patience });
      this.#dispatch();
      this.#keepTicking();
    });
  }

  /** Stops the workers. Batches that have no answer yet are rejected. */
  close(): void {
    this.#isClosed = true;
    this.#stopTicking?.();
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

  #keepTicking(): void {
    this.#stopTicking ??= this.#clock.after(TICK_MS, () => {
      this.#stopTicking = undefined;
      for (const lane of this.#lanes) {
        const task = lane.tasks.at(0);
        if (!task || ++lane.silentTicks <= task.patience) continue;
        const seconds = (task.patience * TICK_MS) / 1000;
        task.patience *= 2;
        this.#retire(lane, `it gave no sign of life for ${seconds} seconds`);
      }
      this.#dispatch();
      if (this.#lanes.some(({ tasks }) => tasks.length > 0)) this.#keepTicking();
    });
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
    worker.onmessage = ({ data }: MessageEvent<WorkerMessage>) => onEvent(() => this.#hear(lane, data));
    worker.onmessageerror = () => onEvent(() => this.#retire(lane, 'its answer could not be read'));
    worker.onerror = (event) => {
      // Otherwise it would be raised again as this thread's own error.
      event.preventDefault();
      onEvent(() => this.#retire(lane, event.message || 'it could not be loaded'));
    };
    return worker;
  }

  #hear(lane: Lane, message: WorkerMessage): void {
    lane.silentTicks = 0;
    const task = lane.tasks.at(0);
    if (!task || message.kind === 'progress') return;
    if (message.kind === 'fault') return this.#retire(lane, message.reason);
    if (message.kind === 'warning') return task.warn?.(`Script worker ${this.#numberOf(lane)}: ${message.text}`);
    lane.tasks.shift();
    lane.bytes -= task.batch.length;
    task.resolve(message.failure);
  }

  #numberOf(lane: Lane): number {
    return this.#lanes.indexOf(lane) + 1;
  }

  /** Gives up on a worker. Its batches go back to the head of the queue; only the one it was running is to blame. */
  #retire(lane: Lane, reason: string): void {
    const tasks = this.#empty(lane);
    const running = tasks.at(0);
    running?.warn?.(`Script worker ${this.#numberOf(lane)} is being replaced, and its work done again: ${reason}`);
    if (running && ++running.attempts === MAX_ATTEMPTS) {
      tasks.shift();
      this.#patience = Math.max(this.#patience, running.patience);
      running.reject(new Error(`A script worker failed ${MAX_ATTEMPTS} times in a row: ${reason}`));
    }
    this.#waiting.unshift(...tasks);
  }

  #empty(lane: Lane): Task[] {
    lane.worker?.terminate();
    lane.worker = undefined;
    lane.bytes = lane.silentTicks = 0;
    return lane.tasks.splice(0);
  }
}

/** A pool of script workers: one for each core up to a cap, unless told otherwise. */
export const createScriptPool = (
  size = Math.min(navigator.hardwareConcurrency || 1, MAX_DEFAULT_WORKERS),
  startWorker = startScriptWorker,
  clock: Pick<Clock, 'after'> = createWorkerClock(),
): ScriptPool & { close(): void } => new WorkerPool(size, startWorker, clock);
