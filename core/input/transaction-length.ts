// A raw transaction says how long it is. That tells its own lines from whatever was pasted after them.

/** Its version. No hash is likely to start so. */
export const TRANSACTION_START = /^0[1-3]000000/;
const SIZES = { version: 4, witnessFlag: 2, outpoint: 36, sequence: 4, amount: 8, lockTime: 4 };
/** A count from here on says that the next 2, 4 or 8 bytes hold the real one. */
const LONG_COUNT = 0xfd;

/** How many digits the transaction at the start of `hex` has. Undefined if no whole one is there. */
export function transactionLength(hex: string): number | undefined {
  if (!TRANSACTION_START.test(hex)) return undefined;
  let at = 0;
  const take = (bytes: number): string => hex.slice(at, (at += 2 * bytes));
  const number = (bytes: number): number => parseInt(take(bytes).match(/../g)?.reverse().join('') ?? '0', 16);
  function count(): number {
    const first = number(1);
    return first < LONG_COUNT ? first : number(2 << (first - LONG_COUNT));
  }
  /** Takes a count and as many items, each a script with so many bytes before and after it. */
  function takeList(before: number, after: number): number {
    const items = count();
    for (let item = 0; item < items && at < hex.length; item++) {
      take(before);
      take(count() + after);
    }
    return items;
  }

  take(SIZES.version);
  const hasWitnesses = hex.startsWith('0001', at);
  if (hasWitnesses) take(SIZES.witnessFlag);
  const inputs = takeList(SIZES.outpoint, SIZES.sequence);
  takeList(SIZES.amount, 0);
  for (let input = 0; hasWitnesses && input < inputs && at < hex.length; input++) takeList(0, 0);
  take(SIZES.lockTime);
  return inputs > 0 && at <= hex.length ? at : undefined;
}
