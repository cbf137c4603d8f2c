// Fee rates. Wallets count them in bitcoins per 1,000 virtual bytes, except in the histogram.
import { COIN } from '../../consensus/money.ts';
import type { Mempool } from '../../mempool/mempool.ts';
import type { Methods } from '../exchange.ts';
import type { Fees } from '../fees.ts';

const NO_ESTIMATE = -1;

const isMode = (value: unknown): value is string =>
  typeof value === 'string' && /^(unset|economical|conservative)$/i.test(value);

export function feeMethods(fees: Fees, mempool: Pick<Mempool, 'minFeeRate' | 'policy'>): Methods {
  return {
    async 'blockchain.estimatefee'(params) {
      const target = Math.max(1, params.count('number'));
      const mode = params.read('mode', 'ECONOMICAL or CONSERVATIVE', isMode, 'unset').toLowerCase();
      const feeRate = await fees.estimate(target, mode === 'conservative' ? mode : 'economical');
      return feeRate === undefined ? NO_ESTIMATE : feeRate / COIN;
    },
    // Version 1.6 has dropped this one, but BDK asks for it under any version.
    'blockchain.relayfee': () => mempool.policy.minRelayFeeRate / COIN,
    'mempool.get_info': () => ({
      mempoolminfee: mempool.minFeeRate / COIN,
      minrelaytxfee: mempool.policy.minRelayFeeRate / COIN,
      incrementalrelayfee: mempool.policy.incrementalFeeRate / COIN,
    }),
    'mempool.get_fee_histogram': () => fees.histogram().map(({ feeRate, size }) => [feeRate / 1000, size]),
  };
}
