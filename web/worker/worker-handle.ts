// The page's hold on one node worker, from its start to its end.
import { type Remote, wrap } from 'comlink';
import { WORKER_LOCK } from './locks.ts';
import type { NodeHost } from './node-host.ts';

/** Being killed loses nothing, so a node that is slow to save is not waited for. */
const CLOSE_TIMEOUT_MS = 15_000;

export class WorkerHandle {
  readonly #worker = new Worker(new URL('./node-worker.ts', import.meta.url), { type: 'module', name: 'node' });
  readonly #host = wrap<NodeHost>(this.#worker);
  /** How to fail each call that is under way. */
  readonly #calls = new Set<(error: Error) => void>();
  #lockWorker: Worker | undefined;
  #hasEnded = false;

  constructor(private readonly onCrash: (message: string) => void) {
    this.#worker.onerror = (event) => this.#crash(event.message || 'The worker could not be loaded.');
  }

  /** Resolves to the browser features that are missing. */
  async prepare(): Promise<string[]> {
    const missing = await this.use((host) => host.prepare());
    await this.#watchForEnd();
    return missing;
  }

  /** Rejects if the worker ends before it answers. */
  use<Result>(call: (host: Remote<NodeHost>) => Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.#hasEnded) throw new Error('The node is not running.');
      this.#calls.add(reject);
      void call(this.#host)
        .then(resolve, reject)
        .finally(() => this.#calls.delete(reject));
    });
  }

  /** Lets the node save first. */
  async close(): Promise<void> {
    const timer = setTimeout(() => this.kill(), CLOSE_TIMEOUT_MS);
    await Promise.allSettled([this.use((host) => host.close())]);
    clearTimeout(timer);
    this.kill();
  }

  kill(): void {
    this.#hasEnded = true;
    this.#worker.terminate();
    this.#lockWorker?.terminate();
    for (const fail of this.#calls) fail(new Error('The node stopped before it could answer.'));
  }

  /** No event tells of a worker that the browser has ended, but its lock comes free. */
  async #watchForEnd(): Promise<void> {
    const ended = (): void => this.#crash('The worker ended unexpectedly.');
    const { held = [] } = await navigator.locks.query();
    if (held.some(({ name }) => name === WORKER_LOCK)) return void navigator.locks.request(WORKER_LOCK, ended);
    if (this.#hasEnded) return;
    // Once a site's data is cleared or evicted, Chromium gives new workers a new set of locks, and leaves the page
    // with the old one. Only another new worker can see the node's lock, and keep new tabs waiting.
    this.#lockWorker = new Worker(new URL('./lock-worker.ts', import.meta.url), { type: 'module', name: 'locks' });
    this.#lockWorker.onmessage = ended;
  }

  #crash(message: string): void {
    if (this.#hasEnded) return;
    this.kill();
    this.onCrash(message);
  }
}
