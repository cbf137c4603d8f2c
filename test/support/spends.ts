// Real blocks with the coins that they spend, from ../shared/data/spends.
import { readdirSync } from 'node:fs';
import { NETWORKS } from '../../core/consensus/networks.ts';
import { Block } from '../../core/wire/block.ts';
import { ByteReader } from '../../core/wire/reader.ts';
import { TxOutput } from '../../core/wire/transaction.ts';
import { dataPath, readData } from './shared.ts';

/** Such as `mainnet-170`. */
export const spendNames = () =>
  readdirSync(dataPath('spends'))
    .filter((file) => file.endsWith('.block'))
    .map((file) => file.replace('.block', ''));

/** `jobs` has each transaction after the coinbase, with the outputs that it spends. */
export function readSpends(name) {
  const [network, height] = name.split('-');
  const block = new Block(readData(`spends/${name}.block`));
  const prevouts = new ByteReader(readData(`spends/${name}.prevouts`));
  const jobs = block.transactions.slice(1).map((tx) => ({ tx, spent: tx.inputs.map(() => new TxOutput(prevouts)) }));
  prevouts.expectEnd();
  return { network: NETWORKS[network], height: Number(height), block, jobs };
}
