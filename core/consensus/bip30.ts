// BIP30: a transaction may not have the txid of an earlier one that still has unspent outputs.
import { type BlockHash, displayHash } from '../wire/ids.ts';
import type { Network } from './network.ts';

/** Two mainnet blocks repeated a coinbase before the rule existed. Each overwrote the earlier coin. */
const REPEATS: Readonly<Record<number, string>> = {
  91842: '00000000000a4d0a398161ffc163c503763b1f4360639393e0e4c8e300e0caec',
  91880: '00000000000743f190a18c5577a3c2d2a1f610ae9601ac046a38084ccb7cd721',
};

/**
 * BIP34 makes each coinbase start with its height, which rules repeats out. But some older coinbases happen to
 * start with a push that reads as a later height, and this is the first of those that could still be repeated.
 */
const FIRST_REPEATABLE_HEIGHT = 1_983_702;

export const isBip30Repeat = (height: number, hash: BlockHash): boolean =>
  height in REPEATS && REPEATS[height] === displayHash(hash);

/** `hashAt` gives the hash of the block's ancestor at a height below its own. */
export function needsBip30Check(
  network: Network,
  height: number,
  hash: BlockHash,
  hashAt: (height: number) => BlockHash,
): boolean {
  if (height >= FIRST_REPEATABLE_HEIGHT) return true;
  if (isBip30Repeat(height, hash)) return false;
  const { bip34 } = network.activation;
  return !(network.bip34Hash && height > bip34 && displayHash(hashAt(bip34)) === network.bip34Hash);
}
