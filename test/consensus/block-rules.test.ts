import { afterEach, describe, expect, it, vi } from 'vitest';
import { commitmentFor } from '../../core/mining/assemble.ts';
import { EMPTY } from '../../core/wire/bytes.ts';
import { NULL_OUTPOINT } from '../../core/wire/ids.ts';
import { TxInput } from '../../core/wire/transaction.ts';
import { GENESIS, mineBlock, openTestChain } from '../support/chain.ts';

afterEach(() => vi.restoreAllMocks());

describe('a coinbase witness', () => {
  const blockWith = (witness) => {
    const inputs = [{ outpoint: NULL_OUTPOINT, scriptSig: Uint8Array.of(0x51, 0), witness }];
    return mineBlock(GENESIS, [], { coinbase: { inputs, outputs: [{ value: 0, script: commitmentFor([]) }] } });
  };

  it('that a peer has padded is refused unread, and does not count against the real block', async () => {
    const reserved = new Uint8Array(32);
    const [chain, padded] = [await openTestChain(), blockWith([reserved, EMPTY])];
    const read = vi.spyOn(TxInput.prototype, 'witness', 'get');
    expect(chain.acceptBlock(padded).rejection).toEqual({ kind: 'mutated', code: 'bad-witness-nonce-size' });
    expect(read).not.toHaveBeenCalled();
    expect((await chain.submitBlock(blockWith([reserved]))).status).toBe('stored');
    await chain.close();
  });
});
