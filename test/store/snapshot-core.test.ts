import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { publicKeyOf } from '../../core/crypto/signing.ts';
import { p2pkScript } from '../../core/script/templates.ts';
import { dumpSnapshot } from '../../core/store/snapshot/dump.ts';
import { loadSnapshot } from '../../core/store/snapshot/load.ts';
import { toHex } from '../../core/wire/bytes.ts';
import { parseHash } from '../../core/wire/ids.ts';
import { hasBitcoind, NO_BITCOIND, startBitcoind } from '../support/bitcoind.ts';
import { ANYONE, feed, GENESIS, mineBlock, mineBlocks, openTestChain, regtest, spend } from '../support/chain.ts';
import { randomCoin, seeded, TestDisk } from './coins-support.ts';

it('writes and loads what a running Core dumps, for 20,000 outputs and odd scripts', async ({ skip }) => {
  skip(!hasBitcoind, NO_BITCOIND);
  const random = seeded(1);
  const keys = [1, 2, 3, 4].map(() => publicKeyOf(random.bytes(32), false));
  const scripts = [...keys, Uint8Array.of(4, ...random.bytes(64))].map(p2pkScript);
  scripts.push(new Uint8Array(10_000), ...Array.from({ length: 100 }, () => randomCoin(random).script));
  const outputs = Array.from({ length: 20_000 }, (_, i) => ({
    value: random.below(250) * 10 ** random.below(4),
    script: scripts[i] ?? ANYONE,
  }));
  const blocks = mineBlocks(GENESIS, 100);
  blocks.push(mineBlock(blocks.at(-1), [spend(blocks[0].transactions[0], 0, { outputs })]));

  const core = await startBitcoind();
  onTestFinished(core.stop);
  for (const block of blocks) expect(await core.rpc('submitblock', [toHex(block.bytes)])).toBeNull();
  const path = join(core.datadir, 'utxo.dat');
  const utxoHash = parseHash((await core.rpc('dumptxoutset', [path, 'latest'])).txoutset_hash);
  const theirs = readFileSync(path);

  const chain = await openTestChain();
  await feed(chain, blocks);
  const parts = [];
  const options = { network: regtest, block: blocks.at(-1).hash, write: (part) => void parts.push(part) };
  await chain.withCoinSet((coins) => dumpSnapshot(coins, options));
  expect(Buffer.concat(parts).equals(theirs)).toBe(true);

  const { files, clock } = new TestDisk();
  const loading = { network: regtest, files, name: 'coins', clock, baseHeight: 101, utxoHash };
  const { runs } = await loadSnapshot(new File([theirs], 'utxo.dat'), loading);
  expect(runs[0].segments[0].coins).toBe((await core.rpc('gettxoutsetinfo')).txouts);
});
