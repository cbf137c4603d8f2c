import { NETWORKS } from '../../../core/consensus/networks.ts';
import { scriptFlagsAt } from '../../../core/consensus/script-flags.ts';
import { inlineScriptPool } from '../../../core/script/pool.ts';
import { Block } from '../../../core/wire/block.ts';
import { ByteReader } from '../../../core/wire/reader.ts';
import { TxOutput } from '../../../core/wire/transaction.ts';
import { createScriptPool } from '../../../web/worker/pools.ts';
import { checkScripts } from '../../support/scripts.ts';
import { serve } from './serve.ts';

const download = async (name) => new Uint8Array(await (await fetch(`/${name}`)).arrayBuffer());

async function check(pool, { name, bytes, prevouts }) {
  const [network, height] = name.split('-');
  const start = performance.now();
  const block = new Block(bytes);
  const reader = new ByteReader(prevouts);
  const jobs = block.transactions.slice(1).map((tx) => ({ tx, spent: tx.inputs.map(() => new TxOutput(reader)) }));
  const failure = await checkScripts(pool, jobs, scriptFlagsAt(NETWORKS[network], Number(height), block.hash));
  if (failure) throw new Error(`${name}: ${JSON.stringify(failure)}`);
  return { name, ms: performance.now() - start, inputs: jobs.reduce((sum, { spent }) => sum + spent.length, 0) };
}

/** The first pass warms the compilers up, as the first minute of a sync would. */
async function timeAll(pool, blocks) {
  const results = [];
  for (const block of [...blocks, ...blocks]) results.push(await check(pool, block));
  return results.slice(blocks.length);
}

serve(async (names) => {
  const blocks = [];
  for (const name of names)
    blocks.push({ name, bytes: await download(`${name}.block`), prevouts: await download(`${name}.prevouts`) });
  return {
    'one thread': await timeAll(inlineScriptPool, blocks),
    'all cores': await timeAll(createScriptPool(), blocks),
  };
});
