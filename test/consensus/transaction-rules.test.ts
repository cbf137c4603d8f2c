import { describe, expect, it } from 'vitest';
import { isFinal, medianTimesOn, sequenceLocksHold } from '../../core/consensus/lock-times.ts';
import { subsidyAt } from '../../core/consensus/money.ts';
import { NETWORKS } from '../../core/consensus/networks.ts';
import { checkSpends } from '../../core/consensus/spend-rules.ts';
import { checkTransaction } from '../../core/consensus/transaction-rules.ts';
import { makeOutpoint, NULL_OUTPOINT } from '../../core/wire/ids.ts';
import { Transaction } from '../../core/wire/transaction.ts';

const ALL_MONEY = 2_100_000_000_000_000n;
const script = Uint8Array.of(0x51);
const input = (index, fields = {}) => ({ outpoint: makeOutpoint(new Uint8Array(32).fill(7), index), ...fields });
const tx = (fields) => Transaction.from({ inputs: [input(0)], outputs: [{ value: 1, script }], ...fields });

describe('a transaction on its own', () => {
  it.each([
    [[0n], undefined],
    [[ALL_MONEY], undefined],
    [[ALL_MONEY + 1n], 'bad-txns-vout-toolarge'],
    [[2n ** 53n + 1n], 'bad-txns-vout-toolarge'],
    [[2n ** 63n - 1n], 'bad-txns-vout-toolarge'],
    [[-1n], 'bad-txns-vout-negative'],
    [[-(2n ** 63n)], 'bad-txns-vout-negative'],
    [[ALL_MONEY, 1n], 'bad-txns-txouttotal-toolarge'],
    [[ALL_MONEY, 1n, -1n], 'bad-txns-txouttotal-toolarge'],
  ])('paying %s gives %s', (values, code) => {
    expect(checkTransaction(tx({ outputs: values.map((value) => ({ value, script })) }))?.code).toBe(code);
  });

  it.each([2, 16, 17, 500])('may not repeat one of %i inputs', (count) => {
    const inputs = Array.from({ length: count }, (_, i) => input(i));
    expect(checkTransaction(tx({ inputs }))).toBeUndefined();
    expect(checkTransaction(tx({ inputs: inputs.with(-1, input(0)) }))?.code).toBe('bad-txns-inputs-duplicate');
  });

  it.each([
    [1, 'bad-cb-length'],
    [2, undefined],
    [100, undefined],
    [101, 'bad-cb-length'],
  ])('as a coinbase with a script of %i bytes gives %s', (length, code) => {
    expect(
      checkTransaction(tx({ inputs: [{ outpoint: NULL_OUTPOINT, scriptSig: new Uint8Array(length) }] }))?.code,
    ).toBe(code);
  });

  it('may name the null outpoint only as a coinbase', () => {
    expect(checkTransaction(tx({ inputs: [input(0), { outpoint: NULL_OUTPOINT }] }))?.code).toBe(
      'bad-txns-prevout-null',
    );
  });
});

describe('spending', () => {
  const coin = { value: 1, script, height: 10, isCoinbase: true };

  it('waits 100 blocks for a coinbase', () => {
    expect(checkSpends(tx({}), [coin], 109)?.code).toBe('bad-txns-premature-spend-of-coinbase');
    expect(checkSpends(tx({}), [coin], 110)).toBeUndefined();
  });

  it('pays no more than it takes', () => {
    expect(checkSpends(tx({ outputs: [{ value: 2, script }] }), [coin], 110)?.code).toBe('bad-txns-in-belowout');
  });
});

describe('lock times', () => {
  const locked = (lockTime, sequence = 0) => tx({ lockTime, inputs: [input(0, { sequence })] });
  const headers = { height: (id) => id, ancestor: (_, height) => height, medianTimePast: (id) => id * 512 };
  const holds = (version, sequence, height) =>
    sequenceLocksHold(
      tx({ version, inputs: [input(0, { sequence })] }),
      [{ height: 100 }],
      height,
      medianTimesOn(headers, height - 1),
    );

  it('must be strictly past, unless every input is final', () => {
    expect([isFinal(locked(100), 100, 2e9), isFinal(locked(100), 101, 0)]).toEqual([false, true]);
    expect([isFinal(locked(5e8), 6e8, 5e8), isFinal(locked(5e8), 0, 5e8 + 1)]).toEqual([false, true]);
    expect(isFinal(locked(100, 0xffffffff), 1, 0)).toBe(true);
  });

  it('count blocks, or 512 seconds from the median time before the coin', () => {
    expect([holds(2, 10, 109), holds(2, 10, 110)]).toEqual([false, true]);
    expect([holds(2, 2 ** 22 + 10, 109), holds(2, 2 ** 22 + 10, 110)]).toEqual([false, true]);
  });

  it('are relative from version 2 on, a version with its top bit set included', () => {
    expect([0, 1, 2, 0x80000000, 0xffffffff].map((version) => holds(version, 10, 101))).toEqual([
      true,
      true,
      false,
      false,
      false,
    ]);
    expect(holds(2, 2 ** 31 + 10, 101)).toBe(true);
  });
});

it('the subsidies add up to the total that Bitcoin will ever have', () => {
  const perEra = Array.from({ length: 70 }, (_, era) => subsidyAt(era * 210_000, NETWORKS.mainnet) * 210_000);
  expect(perEra.reduce((sum, amount) => sum + amount)).toBe(2_099_999_997_690_000);
  expect(subsidyAt(209_999, NETWORKS.mainnet)).toBe(50e8);
});
