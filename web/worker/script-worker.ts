// The entry point of a script worker. It answers batches in the order they came.
import { batchAnswerer, type WorkerMessage } from './script-messages.ts';

const post = (message: WorkerMessage): void => postMessage(message);
const answer = batchAnswerer(post);

addEventListener('message', ({ data }: MessageEvent<Uint8Array>) => answer(data));
addEventListener('messageerror', () => post({ kind: 'fault', reason: 'a batch could not be received' }));
