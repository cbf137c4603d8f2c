import type { Clock } from '../clock.ts';

/** About ten milliseconds of describing small transactions. Work is counted, not timed: the clock may be pinned. */
const COST_PER_BREATH = 100;

/** `items.map(convert)`, letting the node's other work run in between. A small transaction has a cost of 1. */
export async function mapInSlices<Item, Result>(
  clock: Pick<Clock, 'breathe'>,
  items: readonly Item[],
  convert: (item: Item, index: number) => Result,
  costOf: (item: Item) => number = () => 1,
): Promise<Result[]> {
  const results: Result[] = [];
  let cost = 0;
  for (const item of items) {
    if (cost >= COST_PER_BREATH) {
      await clock.breathe();
      cost = 0;
    }
    results.push(convert(item, results.length));
    cost += costOf(item);
  }
  return results;
}
