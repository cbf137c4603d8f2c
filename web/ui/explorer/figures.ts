import type { TransactionResult } from '../../../core/rpc/results/transaction.ts';
import { formatCount, formatDate, formatFeeRate, toSatoshis } from '../text/format.ts';

/** In satoshis. */
export const totalOut = ({ vout }: TransactionResult): number =>
  vout.reduce((sum, { value }) => sum + toSatoshis(value), 0);

export function describeFee({ fee, vsize, vin }: TransactionResult): string {
  if (vin[0]?.coinbase !== undefined) return 'Coinbase: no fee';
  if (fee === undefined) return 'Fee unknown';
  return `${formatCount(toSatoshis(fee))} sat · ${formatFeeRate(toSatoshis(fee) / vsize)}`;
}

/** Below this, a lock time is a height; from it on, a time. */
const LOCKTIME_THRESHOLD = 500_000_000;

export function describeLockTime(lockTime: number): string {
  if (lockTime === 0) return 'None';
  return lockTime < LOCKTIME_THRESHOLD ? `After block ${formatCount(lockTime)}` : `After ${formatDate(lockTime)}`;
}
