import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { NETWORKS } from '../../../core/consensus/networks.ts';
import { dumpSnapshot } from '../../../core/store/snapshot/dump.ts';
import { displayHash, parseHash } from '../../../core/wire/ids.ts';
import { cached } from './cache.ts';
import { readFacts, writeFacts } from './chain-file.ts';
import { coinOf, scramble, setOutpoint } from './numbered-coins.ts';

/** A `dumptxoutset` file of made-up coins, based on the tip of `chain`. Resolves to its `path` and `utxoHash`. */
export async function snapshotFile(coinCount, chain) {
  const outpoint = new Uint8Array(36);
  const view = new DataView(outpoint.buffer);
  async function forEach(visit) {
    for (let number = 0; number < coinCount; number++) {
      setOutpoint(outpoint, number);
      // Txids have to rise.
      view.setUint32(0, ((number - (number & 1)) / coinCount) * 2 ** 32);
      const pending = visit(outpoint, coinOf(number, scramble(number >>> 1) % chain.height));
      if (pending) await pending;
    }
  }
  const folder = await cached(`snapshot-${coinCount}-${chain.height}`, async (draft) => {
    const write = (bytes) => appendFileSync(join(draft, 'utxo.dat'), bytes);
    const options = { network: NETWORKS.regtest, block: parseHash(chain.hash), write };
    writeFacts(draft, { utxoHash: displayHash((await dumpSnapshot({ forEach }, options)).utxoHash) });
  });
  return { path: join(folder, 'utxo.dat'), ...readFacts(folder) };
}
