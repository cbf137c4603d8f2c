// The same random traffic goes to this mempool and to a real Bitcoin Core. Set MEMPOOL_SEEDS for a longer run.
import { describe, expect, it } from 'vitest';
import { displayHash } from '../../core/wire/ids.ts';
import { hasBitcoind, NO_BITCOIND, startBitcoind } from '../support/bitcoind.ts';
import { ManualClock } from '../support/clocks.ts';
import { randomStep, traffic } from './traffic.ts';
import { hexOf, openWorld, rpcOf } from './world.ts';

const seeds = Array.from({ length: Number(process.env.MEMPOOL_SEEDS ?? 1) }, (_, i) => i + 1);
/** Core does not count a package as unbroadcast, and the rest are texts for people. */
const UNCOMPARED = ['unbroadcast', 'reject-details'];
const codeOf = (text) => text.replace(/^\w+: /, '').split(',')[0];

const answerOf = (call) =>
  call.then(
    (result) =>
      JSON.parse(JSON.stringify(result), (key, value) =>
        UNCOMPARED.includes(key) ? undefined : key === 'error' ? codeOf(value) : value,
      ),
    ({ code, message }) => ({ code, reason: codeOf(message) }),
  );

describe.skipIf(!hasBitcoind)(`beside Bitcoin Core (${NO_BITCOIND})`, () => {
  it.each(seeds)('gives the same answers and holds the same chunks, with seed %i', async (seed) => {
    const clock = new ManualClock(Date.now());
    const core = await startBitcoind([`-mocktime=${Math.floor(clock.now() / 1000)}`]);
    try {
      const world = await openWorld({ clock });
      const rpc = rpcOf(world);
      const source = traffic(world, seed, seed % 2 ? 40 : 250);
      const send = async (method, params) => {
        const [ours, theirs] = await Promise.all([rpc, core.rpc].map((call) => answerOf(call(method, params))));
        expect(ours, method).toEqual(theirs);
      };
      const sent = new Set();
      const sendBlocks = async () => {
        for (const block of world.blocks.filter((block) => !sent.has(block.hash.join()))) {
          sent.add(block.hash.join());
          await core.rpc('submitblock', [hexOf(block)]);
        }
      };
      const { invalidate } = world;
      world.invalidate = async (depth) => {
        await core.rpc('invalidateblock', [displayHash(world.blocks.at(-depth).hash)]);
        await invalidate(depth);
      };

      await sendBlocks();
      for (let step = 0; step < 600; step++) {
        await randomStep(world, source, send);
        await sendBlocks();
        await send('getrawmempool', [true]);
      }
    } finally {
      await core.stop();
    }
  });
});
