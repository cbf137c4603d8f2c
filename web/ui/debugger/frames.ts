// A trace as a line of moments to step along: the start of each phase, and the state after each of its steps.
import type { TracedSignature, TracedStack, TracePhase } from '../../../core/rpc/methods/trace.ts';

export interface Frame {
  readonly phase: number;
  /** The operation that has just run; -1 at the start of the phase. */
  readonly operation: number;
  readonly executed: boolean;
  readonly failed: boolean;
  readonly stack: TracedStack;
  readonly altStack: TracedStack;
  /** How many items at the top of the stack this step has changed. */
  readonly changed: number;
  readonly signatures: readonly TracedSignature[];
}

const AT_START = { executed: true, failed: false, altStack: { items: [], size: 0 }, changed: 0, signatures: [] };

export function framesOf(phases: readonly TracePhase[]): Frame[] {
  return phases.flatMap(({ initialStack, steps }, phase) => [
    { ...AT_START, phase, operation: -1, stack: initialStack },
    ...steps.map((step, operation) => {
      const before = operation === 0 ? initialStack : steps[operation - 1].stack;
      return { ...step, phase, operation, changed: countChanged(before, step.stack) };
    }),
  ]);
}

/** A deep stack is traced only at its top, so items are matched by their place from the bottom. */
function countChanged(before: TracedStack, after: TracedStack): number {
  const shift = after.size - after.items.length - (before.size - before.items.length);
  const first = after.items.findIndex((item, index) => index + shift >= 0 && before.items[index + shift] !== item);
  return first < 0 ? 0 : after.items.length - first;
}

/** The last frame at or before an operation, which may never have been reached. */
export const frameAt = (frames: readonly Frame[], phase: number, operation: number): number =>
  frames.findLastIndex((frame) => frame.phase === phase && frame.operation <= operation);
