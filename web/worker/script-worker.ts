// The entry point of a script worker. It answers each batch, in the order they came, with the first failure or nothing.
import { runBatch } from '../../core/script/batch.ts';

// Whatever goes wrong is left uncaught, so that the pool hears of it as an error event and replaces this worker.
addEventListener('message', ({ data }: MessageEvent<Uint8Array>) => postMessage(runBatch(data)));
addEventListener('messageerror', () => {
  throw new Error('a batch could not be received');
});
