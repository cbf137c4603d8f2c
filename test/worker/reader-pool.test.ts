import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { ReaderPool } from '../../web/worker/reader-pool.ts';

const BATCH = { files: ['a'] };
const ANSWERS = { records: Uint8Array.of(1) };

/** A pool whose readers start, answer or die only when told to. */
function manualPool() {
  const workers = [];
  const pool = new ReaderPool('folder', () => {
    const worker = {
      inbox: [],
      isTerminated: false,
      postMessage: (request) => worker.inbox.push(request),
      terminate: () => (worker.isTerminated = true),
      say: (data = {}) => worker.onmessage({ data }),
      answer: (data = {}) => worker.inbox.shift() && worker.say(data),
      die: () => worker.onerror({ preventDefault() {} }),
    };
    workers.push(worker);
    return worker;
  });
  let started = 0;
  function startAll() {
    pool.gather();
    pool.gather();
    while (started < workers.length) workers[started++].say();
    return pool.gather();
  }
  async function read(reads, slowReads) {
    const result = pool.run(0, BATCH);
    while (workers[0].inbox.length > 0) workers[0].answer({ answers: ANSWERS, reads, slowReads });
    return result;
  }
  return { pool, workers, startAll, read };
}

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

describe('the readers', () => {
  it('start when a second block wants them, and count only once they have loaded', () => {
    const { pool, workers } = manualPool();
    expect([pool.gather(), workers]).toEqual([0, []]);
    expect(pool.gather()).toBe(0);
    workers[0].say();
    workers[1].die();
    expect(pool.gather()).toBe(1);
  });

  it.each([
    [0, 2],
    [40, 2],
    [500, 16],
    [2000, 32],
  ])('with %i slow reads in 2,000, are %i', async (slowReads, expected) => {
    const { startAll, read } = manualPool();
    startAll();
    expect(await read(2000, slowReads)).toBe(ANSWERS);
    expect(startAll()).toBe(expected);
  });

  it('reject the batch of one that dies, and go on without it', async () => {
    const { pool, workers, startAll } = manualPool();
    startAll();
    const result = pool.run(1, BATCH);
    workers[1].die();
    await expect(result).rejects.toThrow('failed');
    expect(pool.gather()).toBe(1);
  });

  it('give no more batches to one that died while another was starting', async () => {
    const { pool, workers, startAll, read } = manualPool();
    startAll();
    await read(2000, 100);
    pool.gather();
    workers[0].die();
    workers[2].say();
    expect(pool.gather()).toBe(2);
    void pool.run(0, BATCH);
    expect(workers[1].inbox.at(-1).batch).toBe(BATCH);
  });

  it('let a file go only when each has closed it, or died', async () => {
    const { pool, workers, startAll } = manualPool();
    startAll();
    const released = vi.fn();
    void pool.release('a').then(released);
    expect(workers.map(({ inbox }) => inbox)).toEqual([[{ release: 'a' }], [{ release: 'a' }]]);
    workers[0].answer();
    await vi.advanceTimersByTimeAsync(1000);
    expect(released).not.toHaveBeenCalled();
    workers[1].die();
    await vi.advanceTimersByTimeAsync(0);
    expect(released).toHaveBeenCalled();
  });

  it('are stopped after an idle minute, which also ends the wait for one that hangs', async () => {
    const { pool, workers, startAll } = manualPool();
    startAll();
    const failure = expect(pool.run(0, BATCH)).rejects.toThrow('failed');
    await vi.advanceTimersByTimeAsync(60_000);
    await failure;
    expect(workers.map(({ isTerminated }) => isTerminated)).toEqual([true, true]);
    expect(startAll()).toBe(2);
  });

  it('do not start again once they are closed', () => {
    const { pool, workers, startAll } = manualPool();
    startAll();
    pool.close();
    expect([pool.gather(), workers.length]).toEqual([0, 2]);
  });
});
