import { describe, expect, it } from 'vitest';
import { createScriptPool } from '../../web/worker/script-pool.ts';

const FAILURE = { job: 1, input: 2, error: 'VERIFY' };

/** A pool whose workers answer or die only when told to. */
function manualPool(size) {
  const workers = [];
  const pool = createScriptPool(size, () => {
    const worker = {
      inbox: [],
      isTerminated: false,
      postMessage: (batch) => worker.inbox.push(batch),
      terminate: () => (worker.isTerminated = true),
      answer: (data?) => worker.inbox.shift() && worker.onmessage({ data }),
      die: () => worker.onerror({ message: 'out of memory', preventDefault() {} }),
    };
    workers.push(worker);
    return worker;
  });
  return { pool, workers, queued: () => workers.map(({ inbox }) => inbox.length) };
}

describe('the pool of script workers', () => {
  it('queues some work inside each worker, and gives the rest to whichever answers', () => {
    const { pool, workers, queued } = manualPool(2);
    for (let i = 0; i < 9; i++) void pool.run(new Uint8Array(400_000));
    expect(queued()).toEqual([3, 3]);
    for (let i = 0; i < 4; i++) workers[1].answer();
    expect(queued()).toEqual([3, 2]);
  });

  it('keeps a second batch waiting in a worker, however large the first', () => {
    const { pool, queued } = manualPool(1);
    for (let i = 0; i < 3; i++) void pool.run(new Uint8Array(2_000_000));
    expect(queued()).toEqual([2]);
  });

  it('sends tiny batches without waiting for answers', () => {
    const { pool, queued } = manualPool(2);
    for (let i = 0; i < 200; i++) void pool.run(new Uint8Array(300));
    expect(queued()).toEqual([100, 100]);
  });

  it('hands the batches of a dead worker to a new one, and ignores its last words', async () => {
    const { pool, workers } = manualPool(1);
    const results = [pool.run(Uint8Array.of(1)), pool.run(Uint8Array.of(2))];
    workers[0].die();
    workers[0].answer(FAILURE);
    expect(workers[0].isTerminated).toBe(true);
    expect(workers[1].inbox).toEqual([Uint8Array.of(1), Uint8Array.of(2)]);
    workers[1].answer();
    workers[1].answer(FAILURE);
    expect(await Promise.all(results)).toEqual([undefined, FAILURE]);
  });

  it('rejects a batch that kills three workers, and goes on with the next', async () => {
    const { pool, workers } = manualPool(1);
    const [deadly, harmless] = [pool.run(Uint8Array.of(1)), pool.run(Uint8Array.of(2))];
    for (let i = 0; i < 3; i++) workers[i].die();
    workers[3].answer();
    await expect(deadly).rejects.toThrow('out of memory');
    expect(await harmless).toBeUndefined();
  });

  it('does not restart a worker while there is nothing to do', () => {
    const { workers } = manualPool(1);
    workers[0].die();
    expect(workers).toHaveLength(1);
  });

  it('stops its workers when closed, and rejects what is unanswered or new', async () => {
    const { pool, workers } = manualPool(2);
    const unanswered = pool.run(Uint8Array.of(1));
    pool.close();
    await expect(unanswered).rejects.toThrow('stopped');
    await expect(pool.run(Uint8Array.of(1))).rejects.toThrow('stopped');
    expect(workers.map(({ isTerminated }) => isTerminated)).toEqual([true, true]);
  });
});
