import type { WatchedSummary } from '../../../core/rpc/results/watch.ts';
import { formatBitcoins, formatCount, toSatoshis } from '../text/format.ts';
import { parseCount } from '../text/input.ts';

export const REFRESH_SECONDS = 2;

export const balanceStats = ({ balance, pending }: { balance: number; pending: number }) => [
  { label: 'Balance', value: formatBitcoins(toSatoshis(balance)), note: 'BTC, confirmed' },
  {
    label: 'Pending',
    value: (pending > 0 ? '+' : '') + formatBitcoins(toSatoshis(pending)),
    note: 'BTC, in the mempool',
  },
];

export const describeScan = ({ stage, height }: NonNullable<WatchedSummary['scanning']>): string =>
  stage === 'coins' ? 'Searching the unspent coins' : `Scanning block ${formatCount(height)}`;

/** The height from which to scan: genesis, if none is typed. */
export function scanHeight(text: string): number {
  const height = text.trim() === '' ? 0 : parseCount(text);
  if (height === undefined) throw new Error('The height to scan from is a whole number, such as 840,000.');
  return height;
}
