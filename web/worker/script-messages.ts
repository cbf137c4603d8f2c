// What a script worker says to its pool, and when.
import { watchFallbacks } from '../../core/crypto/fallback.ts';
import { messageOf } from '../../core/log.ts';
import { type JobFailure, runBatch } from '../../core/script/batch.ts';

const PROGRESS_PERIOD_MS = 1000;

/** Each is about the oldest batch that has no verdict yet. */
export type WorkerMessage =
  | { readonly kind: 'verdict'; readonly failure: JobFailure | undefined }
  | { readonly kind: 'progress' }
  | { readonly kind: 'warning'; readonly text: string }
  | { readonly kind: 'fault'; readonly reason: string };

/**
 * What a worker does with each batch. A fault is posted like a verdict, and not thrown: an error event travels apart
 * from messages, so the next batch's verdict could overtake it and be taken for this one's.
 */
export function batchAnswerer(post: (message: WorkerMessage) => void): (batch: Uint8Array) => void {
  const warn = (text: string): void => post({ kind: 'warning', text });
  let progressAt = performance.now();
  function onProgress(): void {
    const now = performance.now();
    if (now - progressAt < PROGRESS_PERIOD_MS) return;
    progressAt = now;
    post({ kind: 'progress' });
  }
  watchFallbacks(warn);
  return (batch) => {
    try {
      post({ kind: 'verdict', failure: runBatch(batch, { warn, onProgress }) });
    } catch (error) {
      post({ kind: 'fault', reason: messageOf(error) });
    }
  };
}
