// Spreads the script checks of a block over a pool of workers.
import type { Log } from '../log.ts';
import { encodeBatch, encodedSize, type JobFailure, type JobSlice, runBatch, type ScriptJob } from './batch.ts';
import { requireSpentOutputs } from './verify.ts';

export type { JobFailure, ScriptJob };

export interface ScriptPool {
  /** How many batches can run at once. */
  readonly size: number;
  /** Has `runBatch` run somewhere. A rejection is a local fault, and says nothing about the scripts. */
  run(batch: Uint8Array, warn?: Log['warn']): Promise<JobFailure | undefined>;
}

/** Runs each batch on the calling thread. */
export const inlineScriptPool: ScriptPool = { size: 1, run: async (batch, warn) => runBatch(batch, { warn }) };

/** The same pool, with whatever goes wrong in it written to `log`. */
export const loggingTo = (log: Log, pool: ScriptPool): ScriptPool => ({
  size: pool.size,
  run: (batch) => pool.run(batch, log.warn),
});

/** Signatures get cheaper in larger batches up to about here. */
const MAX_BATCH_INPUTS = 1536;
/** With fewer, the message to a second worker costs more than that worker saves. */
const MIN_BATCH_INPUTS = 32;
/** Each part of a transaction carries all the scripts that it spends, and those can come to hundreds of megabytes. */
const MAX_SPLIT_BYTES = 8_000_000;

/** Equal batches, as large as they can be while every worker gets the same number of them. */
function inputsPerBatch(inputs: number, workers: number): number {
  const batches = workers * Math.ceil(inputs / (workers * MAX_BATCH_INPUTS));
  return Math.max(MIN_BATCH_INPUTS, Math.ceil(inputs / batches));
}

/** Cuts the inputs, in order, into runs of `size`. A cut may fall inside a transaction. */
function cutIntoBatches(jobs: readonly ScriptJob[], size: number): JobSlice[][] {
  const batches: JobSlice[][] = [];
  let room = 0;
  jobs.forEach(({ tx: { inputs } }, job) => {
    for (let start = 0, end; start < inputs.length; start = end) {
      if (room <= 0) {
        batches.push([]);
        room = size;
      }
      const isCut = start + room < inputs.length && encodedSize(jobs[job]) <= MAX_SPLIT_BYTES;
      end = isCut ? start + room : inputs.length;
      batches[batches.length - 1].push({ job, start, end });
      room -= end - start;
    }
  });
  return batches;
}

/** Copies of the jobs, in as many batches as suit that many workers. */
export function encodeBatches(jobs: readonly ScriptJob[], flags: number, workers: number): Uint8Array[] {
  let inputs = 0;
  for (const { tx, spent } of jobs) {
    requireSpentOutputs(tx, spent);
    inputs += tx.inputs.length;
  }
  return cutIntoBatches(jobs, inputsPerBatch(inputs, workers)).map((slices) => encodeBatch(jobs, slices, flags));
}

/** The first input that fails, in the order of the batches, whichever worker finishes first. */
export const runBatches = (pool: ScriptPool, batches: readonly Uint8Array[]): Promise<JobFailure | undefined> =>
  Promise.all(batches.map((batch) => pool.run(batch))).then((failures) => failures.find((failure) => failure));
