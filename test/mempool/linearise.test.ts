import { describe, expect, it } from 'vitest';
import { compareRates, improvesDiagram } from '../../core/mempool/fee-rate.ts';
import { linearise } from '../../core/mempool/linearise.ts';
import { seededRandom } from '../support/seeded-random.ts';

function randomCluster(random, count, maxFee) {
  const below = (bound) => Math.floor(random() * bound);
  const density = random() / 2;
  const entries = [];
  for (let i = 0; i < count; i++) {
    const parents = entries.filter(() => random() < density);
    entries.push({ key: `${i}`, modifiedFee: below(maxFee) - 2, adjustedWeight: 1 + below(4), parents });
  }
  return entries.sort(() => random() - 0.5);
}

/** Every subset that holds the parents of its members, of those among `entries`. */
function closedSubsets(entries) {
  const subsets = Array.from({ length: 2 ** entries.length - 1 }, (_, n) =>
    entries.filter((_, i) => ((n + 1) >> i) & 1),
  );
  const isClosed = (subset) =>
    subset.every(({ parents }) => parents.every((parent) => subset.includes(parent) || !entries.includes(parent)));
  return subsets.filter(isClosed).map((subset) => ({
    size: subset.length,
    rate: subset.reduce((sum, e) => sum + e.modifiedFee, 0) / subset.reduce((sum, e) => sum + e.adjustedWeight, 0),
  }));
}

const isTopological = (order) => order.every(({ parents }, i) => parents.every((parent) => order.indexOf(parent) < i));

describe('linearisation', () => {
  it('matches a search of every subset: each chunk is the best that is left, and cannot be split', () => {
    const random = seededRandom(1);
    for (let round = 0; round < 400; round++) {
      let left = randomCluster(random, 1 + (round % 9), round % 2 ? 6 : 1000);
      const chunks = linearise(left);
      expect(isTopological(chunks.flatMap(({ entries }) => entries))).toBe(true);
      for (const { entries, fee, weight } of chunks) {
        expect(fee / weight).toBe(Math.max(...closedSubsets(left).map(({ rate }) => rate)));
        expect(closedSubsets(entries).filter(({ rate }) => rate >= fee / weight)).toHaveLength(1);
        left = left.filter((entry) => !entries.includes(entry));
      }
      expect(left).toEqual([]);
    }
  });

  it('keeps parents first and rates falling in the largest clusters, even with fees that cannot be exact', () => {
    const random = seededRandom(2);
    for (let round = 0; round < 20; round++) {
      const chunks = linearise(randomCluster(random, 64, round % 2 ? 1e5 : 2 ** 60));
      const order = chunks.flatMap(({ entries }) => entries);
      expect(new Set(order).size).toBe(64);
      expect(isTopological(order)).toBe(true);
      expect(chunks.slice(1).every((chunk, i) => compareRates(chunk, chunks[i]) <= 0)).toBe(true);
    }
  });
});

describe('fee rates', () => {
  const chunks = (...pairs) => pairs.map(([fee, weight]) => ({ fee, weight }));

  it('tells apart rates whose products round to the same number', () => {
    const [a, b] = chunks([2 ** 52 + 1, 2 ** 52], [2 ** 52 + 2, 2 ** 52 + 1]);
    expect(compareRates(a, b)).toBeGreaterThan(0);
  });

  it.each([
    ['more for the same weight', chunks([10, 5]), chunks([11, 5]), true],
    ['the same for less weight', chunks([10, 5]), chunks([10, 4]), true],
    ['the same curve in other pieces', chunks([10, 4]), chunks([5, 2], [5, 2]), false],
    ['more in all, at a lower rate', chunks([10, 5]), chunks([15, 10]), false],
    ['a higher rate, but less in all', chunks([10, 5]), chunks([9, 1]), false],
    ['a curve that dips between two corners', chunks([9, 1], [1, 9]), chunks([20, 10]), false],
  ])('judges a diagram with %s', (_, before, after, isBetter) => {
    expect(improvesDiagram(before, after)).toBe(isBetter);
  });
});
