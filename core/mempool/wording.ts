// How the details of a refusal name things. Programs match these texts, so they follow Bitcoin Core's.
import { COIN } from '../consensus/money.ts';
import { displayHash } from '../wire/ids.ts';
import type { MempoolEntry } from './entry.ts';

export const nameOf = ({ txid, wtxid }: MempoolEntry): string =>
  `tx ${displayHash(txid)} (wtxid=${displayHash(wtxid)})`;

const inCoins = (satoshis: number): string => (satoshis / COIN).toFixed(8);

/** With at least two decimals. */
export const formatAmount = (satoshis: number): string => inCoins(satoshis).replace(/0{1,6}$/, '');

export const formatFeeRate = (feeRate: number): string => `${inCoins(feeRate)} BTC/kvB`;
