import { afterEach, describe, expect, it, vi } from 'vitest';
import { encodeBatch } from '../../core/script/batch.ts';
import { MANDATORY_FLAGS } from '../../core/script/flags.ts';
import { p2wpkh, signTransaction } from '../../core/script/sign.ts';
import { createScriptPool } from '../../web/worker/pools.ts';
import { ManualClock } from '../support/clocks.ts';
import { outpoint, secretKey } from './notation.ts';

const MINUTE = 60_000;
const FAILURE = { job: 1, input: 2, error: 'VERIFY' };

/** A pool whose workers answer or die only when told to. */
function manualPool(size?) {
  const workers = [];
  const clock = new ManualClock();
  function startWorker() {
    const worker = {
      inbox: [],
      isTerminated: false,
      postMessage: (batch) => worker.inbox.push(batch),
      terminate: () => (worker.isTerminated = true),
      say: (data) => worker.onmessage({ data }),
      answer: (failure?) => worker.inbox.shift() && worker.say({ kind: 'result', result: failure }),
      die: () => worker.onerror({ message: 'out of memory', preventDefault() {} }),
    };
    workers.push(worker);
    return worker;
  }
  const pool = createScriptPool(size, startWorker, clock);
  return { pool, workers, clock, queued: () => workers.map(({ inbox }) => inbox.length) };
}

/** Has a manual worker run its batches as a real one does, in a thread where nothing has run yet. */
async function work(worker) {
  vi.resetModules();
  const { jobAnswerer } = await import('../../web/worker/pool-messages.ts');
  const { runBatch } = await import('../../core/script/batch.ts');
  await Promise.all(worker.inbox.splice(0).map(jobAnswerer(runBatch, worker.say)));
}

function signedBatch(count) {
  const signer = p2wpkh(secretKey(1));
  const inputs = Array.from({ length: count }, (_, index) => ({ outpoint: outpoint(index), value: 5, signer }));
  const spent = inputs.map(() => ({ value: 5, script: signer.script }));
  const tx = signTransaction({ inputs, outputs: [] });
  return encodeBatch([{ tx, spent }], [{ job: 0, start: 0, end: count }], MANDATORY_FLAGS);
}

afterEach(() => {
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});

describe('the pool of script workers', () => {
  it.each([
    [4, undefined, 4],
    [128, undefined, 12],
    [128, 20, 20],
  ])('on %i cores, asked for %s, has %i workers', (hardwareConcurrency, asked, expected) => {
    vi.stubGlobal('navigator', { hardwareConcurrency });
    expect(manualPool(asked).workers).toHaveLength(expected);
  });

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

  it('sends a batch whole in the buffer that came back from a longer one, and keeps its own copy', () => {
    const { pool, workers } = manualPool(1);
    void pool.run(new Uint8Array(300_000).fill(1));
    const { buffer } = workers[0].inbox.shift();
    workers[0].say({ kind: 'result', spare: buffer });
    const batch = new Uint8Array(200_000).fill(2);
    void pool.run(batch);
    const [sent] = workers[0].inbox;
    expect([sent.buffer === buffer, Buffer.compare(sent, batch), sent.buffer === batch.buffer]).toEqual([
      true,
      0,
      false,
    ]);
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

describe('a silent script worker', () => {
  it('is replaced after a minute, with a line in the log, and the verdict comes from its successor', async () => {
    const { pool, workers, clock } = manualPool(1);
    const warn = vi.fn();
    const result = pool.run(Uint8Array.of(1), warn);
    await clock.advance(MINUTE);
    expect(workers).toHaveLength(1);
    await clock.advance(5000);
    expect(workers.map(({ isTerminated }) => isTerminated)).toEqual([true, false]);
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/worker 1 is being replaced.*60 seconds/)]]);
    workers[0].answer(FAILURE);
    workers[1].answer();
    expect(await result).toBeUndefined();
  });

  it('is left alone while it is idle, or gives signs of life, however long its batch takes', async () => {
    const { pool, workers, clock } = manualPool(2);
    const result = pool.run(Uint8Array.of(1));
    for (let minute = 0; minute < 60; minute++) {
      await clock.advance(MINUTE);
      workers[0].say({ kind: 'progress' });
    }
    workers[0].answer(FAILURE);
    expect(await result).toEqual(FAILURE);
    expect(workers.map(({ isTerminated }) => isTerminated)).toEqual([false, false]);
  });

  it('is not blamed for the hours that a tab is frozen or a laptop sleeps', async () => {
    const { pool, workers, clock } = manualPool(1);
    void pool.run(Uint8Array.of(1));
    for (let night = 0; night < 3; night++) {
      clock.timeMs += 8 * 60 * MINUTE;
      await clock.advance(5000);
    }
    expect(workers).toHaveLength(1);
  });

  it('gets ever longer, so that a batch that is merely slow ends; until then it is a fault, never a verdict', async () => {
    const { pool, workers, clock } = manualPool(1);
    const first = expect(pool.run(Uint8Array.of(1))).rejects.toThrow('no sign of life for 240 seconds');
    await clock.advance(8 * MINUTE);
    await first;
    const again = pool.run(Uint8Array.of(1));
    await clock.advance(7 * MINUTE);
    expect(workers).toHaveLength(4);
    workers[3].answer();
    expect(await again).toBeUndefined();
  });
});

describe('a script worker', () => {
  it('gives a sign of life after each slow input', async () => {
    const { pool, workers } = manualPool(1);
    const result = pool.run(signedBatch(3));
    const say = vi.spyOn(workers[0], 'say');
    let now = 0;
    vi.stubGlobal('performance', { now: () => (now += 2000) });
    await work(workers[0]);
    expect(await result).toBeUndefined();
    expect(say.mock.calls.map(([{ kind }]) => kind)).toEqual([...Array(4).fill('progress'), 'result']);
  });

  it('says once why it falls back to noble', async () => {
    const { pool, workers } = manualPool(1);
    const warn = vi.fn();
    const results = [pool.run(signedBatch(1), warn), pool.run(signedBatch(1), warn)];
    vi.spyOn(WebAssembly, 'Instance').mockImplementation(function () {
      throw new RangeError('Cannot allocate Wasm memory');
    });
    await work(workers[0]);
    expect(await Promise.all(results)).toEqual([undefined, undefined]);
    expect(warn.mock.calls).toEqual(
      ['hashes', 'signatures'].map((what) => [expect.stringMatching(`^Script worker 1: .* ${what}.*Cannot allocate`)]),
    );
  });

  it("never has the next batch's verdict taken for that of a batch that threw", async () => {
    const { pool, workers } = manualPool(1);
    const results = [pool.run(Uint8Array.of(1)), pool.run(signedBatch(1))];
    await work(workers[0]);
    expect(workers[1].inbox).toHaveLength(2);
    workers[1].answer(FAILURE);
    workers[1].answer();
    expect(await Promise.all(results)).toEqual([FAILURE, undefined]);
  });
});
