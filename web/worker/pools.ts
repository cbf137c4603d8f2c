// The node's two pools. They are apart so that a block, which takes milliseconds, never queues behind scripts.
import type { BlockJob, BlockPool, BlockResult } from '../../core/chain/block-jobs.ts';
import type { Clock } from '../../core/clock.ts';
import { MAX_DEFAULT_WORKERS } from '../../core/options.ts';
import type { JobFailure, ScriptPool } from '../../core/script/pool.ts';
import { createWorkerClock } from './clock.ts';
import { WorkerPool } from './worker-pool.ts';

/** Each one compiles the same code anew, and a few keep up with the node worker. */
const CORES_PER_BLOCK_WORKER = 3;
const MAX_BLOCK_WORKERS = 3;
const MIN_POOLED_BLOCK_BYTES = 16_000;

interface Closable {
  close(): void;
}

const cores = (): number => navigator.hardwareConcurrency || 1;

/** One worker for each core up to a cap, unless told otherwise. */
export const createScriptPool = (
  size = Math.min(cores(), MAX_DEFAULT_WORKERS),
  startWorker = (): Worker =>
    new Worker(new URL('./script-worker.ts', import.meta.url), { type: 'module', name: 'scripts' }),
  clock: Pick<Clock, 'after'> = createWorkerClock(),
): ScriptPool & Closable =>
  new WorkerPool<Uint8Array, JobFailure | undefined>({
    name: 'script',
    size,
    clock,
    startWorker,
    bytesOf: (batch) => batch,
    withBytes: (_, batch) => batch,
  });

export function createBlockPool(): BlockPool & Closable {
  const pool = new WorkerPool<BlockJob, BlockResult>({
    name: 'block',
    size: Math.min(Math.ceil(cores() / CORES_PER_BLOCK_WORKER), MAX_BLOCK_WORKERS),
    clock: createWorkerClock(),
    startWorker: () => new Worker(new URL('./block-worker.ts', import.meta.url), { type: 'module', name: 'blocks' }),
    bytesOf: (job) => job.bytes,
    withBytes: (job, bytes) => ({ ...job, bytes }),
  });
  return Object.assign(pool, { minBytes: MIN_POOLED_BLOCK_BYTES });
}
