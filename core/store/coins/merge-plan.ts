// Which runs to merge. Runs are listed newest first, and only neighbours merge.
//
// A merge goes in steps of one output segment, each with its own commit, so it needs little spare disk and a killed
// tab loses little work. Between steps its state is plain to see in the list: the inputs have a floor above zero, and
// the run after them is the output so far.
import { fileBytes, type Run, total } from './run.ts';

/** A run is merged with those above it once they have twice its size, so each rewrite at least triples a run. */
const GROWTH = 2;
/** Smaller runs count as this size, which keeps tiny flushes from making many tiers. */
const LEAST_RUN_BYTES = 256 * 1024;
/** Everything is merged once there is one tombstone for this many coins. It bounds the disk that spent coins take. */
const COINS_PER_TOMBSTONE = 5;

/** Beyond either of these, flushes wait for merging. */
const MAX_RUNS = 16;
const LEAST_COINS_PER_TOMBSTONE = 3;

export interface MergeStep {
  readonly inputs: readonly Run[];
  /** What earlier steps wrote. */
  readonly output?: Run;
}

const isBeingMerged = (run: Run): boolean => run.floor > 0;

function hasTombstoneFor(coinCount: number, runs: readonly Run[]): boolean {
  const tombstones = total(runs, ({ entry }) => entry.tombstones);
  const unspent = total(runs, ({ entry }) => entry.coins) - tombstones;
  return tombstones > 0 && tombstones * coinCount > unspent;
}

function newMerge(runs: readonly Run[]): MergeStep | undefined {
  const firstBusy = runs.findIndex(isBeingMerged);
  if (firstBusy < 0 && hasTombstoneFor(COINS_PER_TOMBSTONE, runs)) return { inputs: runs };
  let count = 0;
  let above = 0;
  for (const [index, run] of (firstBusy < 0 ? runs : runs.slice(0, firstBusy)).entries()) {
    const bytes = Math.max(LEAST_RUN_BYTES, fileBytes([run]));
    if (above >= GROWTH * bytes) count = index + 1;
    above += bytes;
  }
  return count > 0 ? { inputs: runs.slice(0, count) } : undefined;
}

function mergesUnderWay(runs: readonly Run[]): MergeStep[] {
  const steps: MergeStep[] = [];
  let inputs: Run[] = [];
  for (const run of runs) {
    if (isBeingMerged(run)) inputs.push(run);
    else if (inputs.length > 0) {
      steps.push({ inputs, output: run });
      inputs = [];
    }
  }
  return steps;
}

/** The steps that could be taken now, those among newer runs first. */
export function possibleSteps(runs: readonly Run[]): MergeStep[] {
  const fresh = newMerge(runs);
  return fresh ? [fresh, ...mergesUnderWay(runs)] : mergesUnderWay(runs);
}

export const isMergingBehind = (runs: readonly Run[]): boolean =>
  runs.length > MAX_RUNS || hasTombstoneFor(LEAST_COINS_PER_TOMBSTONE, runs);
