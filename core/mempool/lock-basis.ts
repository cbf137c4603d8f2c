// Bitcoin Core works a transaction's relative locks (BIP68) out once, taking an unconfirmed parent to be mined in the
// next block, and keeps the result while the blocks of the confirmed parents stand. So a tip that falls back drops a
// child whose lock is zero. Doing the same keeps this pool equal to those of its peers.
import type { BlockId, ChainView } from '../chain/view.ts';
import type { Coin, Transaction } from '../wire/transaction.ts';

/** A sequence number from this one up locks nothing. */
const FIRST_UNLOCKED_SEQUENCE = 2 ** 31;

export interface LockBasis {
  /** The block of the youngest confirmed coin that a lock counts from. */
  readonly block: BlockId;
  /** While that block is on the chain, the tip has to be at least this high. */
  readonly minTipHeight: number;
}

/** Undefined for a transaction without relative locks. */
export function lockBasisOf(
  { headers, tip, height }: Pick<ChainView, 'headers' | 'tip' | 'height'>,
  tx: Transaction,
  spent: readonly Coin[],
): LockBasis | undefined {
  const locked = spent.filter((_, i) => tx.inputs[i].sequence < FIRST_UNLOCKED_SEQUENCE);
  if (tx.version < 2 || locked.length === 0) return undefined;
  const confirmed = locked.filter((coin) => coin.height <= height);
  return {
    block: headers.ancestor(tip, Math.max(0, ...confirmed.map((coin) => coin.height))),
    minTipHeight: confirmed.length < locked.length ? height : 0,
  };
}
