import type { V128 } from '../wasm/instructions.ts';
import type { Columns, Doubles } from './doubles.ts';
import { LIMBS } from './limbs.ts';

const TOP = LIMBS - 1;

/**
 * Modulo P, 2^256 = 977 + 2^32. So a limb at place k ≥ 11 moves down to places k − 11 and k − 10, where it weighs
 * 977·2^8 and 2^16. The limbs that move are below 2^29 + 2^23, and add less than 2.5·2^46 to a column.
 */
export function reduceModP(doubles: Doubles, columns: Columns): Iterable<V128> {
  const fold = (k: number, limb: V128): void => {
    columns[k - LIMBS] = doubles.addMultiple(columns[k - LIMBS], 977 * 2 ** -256, limb);
    columns[k - TOP] = doubles.addMultiple(columns[k - TOP], 2 ** 32 * 2 ** -256, limb);
  };

  // From the top down, each column is cut in two: its upper part completes the limb above, which can then move.
  let lowerPart: V128 | undefined;
  for (let k = columns.length - 1; k >= TOP; k--) {
    // The top limb takes no part in the carries below, so its cut must allow for the one that it will be handed.
    const upperPart = k === TOP ? doubles.carryOut(columns, k) : doubles.round(columns[k]!, k + 1);
    fold(k + 1, doubles.add(lowerPart, upperPart));
    lowerPart = columns[k] = doubles.subtract(columns[k], upperPart);
  }
  return doubles.carry(columns, LIMBS);
}
