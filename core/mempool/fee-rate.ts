// A fee rate is either a whole number of satoshis per 1,000 virtual bytes, or an exact fraction.
import { WITNESS_SCALE } from '../wire/transaction.ts';

/** A fee in satoshis, and the weight that it pays for. */
export interface FeePerWeight {
  readonly fee: number;
  readonly weight: number;
}

export const virtualSizeOf = (weight: number): number => Math.ceil(weight / WITNESS_SCALE);

/** The least fee that meets `feeRate`. */
export const feeAt = (feeRate: number, virtualSize: number): number => Math.ceil((feeRate * virtualSize) / 1000);

export const feeRateOf = (fee: number, virtualSize: number): number => Math.floor((fee * 1000) / virtualSize);

export function sumOf<Item>(items: Iterable<Item>, valueOf: (item: Item) => number): number {
  let sum = 0;
  for (const item of items) sum += valueOf(item);
  return sum;
}

/** Negative, zero or positive as `a` has a lower rate than `b`, the same or a higher one. Exact at any size. */
export function compareRates(a: FeePerWeight, b: FeePerWeight): number {
  const left = a.fee * b.weight;
  const right = b.fee * a.weight;
  if (left !== right || Number.isSafeInteger(left)) return left - right;
  return Number(BigInt(a.fee) * BigInt(b.weight) - BigInt(b.fee) * BigInt(a.weight));
}

const ORIGIN: FeePerWeight = { fee: 0, weight: 0 };
const FLAT: FeePerWeight = { fee: 0, weight: 1 };
const step = (from: FeePerWeight, to: FeePerWeight): FeePerWeight => ({
  fee: to.fee - from.fee,
  weight: to.weight - from.weight,
});

/** The corners of the curve of fees against weight, when a miner takes the best of `chunks` first. */
export function feeRateDiagram(chunks: readonly FeePerWeight[]): FeePerWeight[] {
  const corners = [ORIGIN];
  for (const { fee, weight } of chunks.toSorted((a, b) => compareRates(b, a))) {
    const last = corners[corners.length - 1];
    corners.push({ fee: last.fee + fee, weight: last.weight + weight });
  }
  return corners;
}

/** For each corner of `diagram`, a number whose sign says if it is above `other`. A curve is flat past its end. */
function heightsAbove(diagram: readonly FeePerWeight[], other: readonly FeePerWeight[]): number[] {
  let next = 1;
  return diagram.slice(1).map((corner) => {
    while (next < other.length && other[next].weight < corner.weight) next++;
    const from = other[next - 1];
    return compareRates(step(from, corner), next < other.length ? step(from, other[next]) : FLAT);
  });
}

/** Whether a miner earns no less from `after` than from `before` however much room is left, and sometimes more. */
export function improvesDiagram(before: readonly FeePerWeight[], after: readonly FeePerWeight[]): boolean {
  const [old, proposed] = [feeRateDiagram(before), feeRateDiagram(after)];
  const gains = [...heightsAbove(proposed, old), ...heightsAbove(old, proposed).map((height) => -height)];
  return gains.every((gain) => gain >= 0) && gains.some((gain) => gain > 0);
}
