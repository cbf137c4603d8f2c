// The three ways to write an ECDSA key: compressed, uncompressed and hybrid.
import type { Curve } from './curve.ts';
import type { Point } from './points.ts';
import { isCoordinate } from './ranges.ts';

const Prefix = { even: 2, odd: 3, uncompressed: 4, hybridEven: 6 };
export const X_AT = 1;
const Y_AT = 33;

const isCompressed = (key: Uint8Array): boolean => key.length === 33;
const parityOf = (key: Uint8Array): number => (isCompressed(key) ? key[0] : key[64]) & 1;

export function isWellFormedKey(key: Uint8Array): boolean {
  if (isCompressed(key)) return (key[0] === Prefix.even || key[0] === Prefix.odd) && isCoordinate(key, X_AT);
  const hasPrefix = key[0] === Prefix.uncompressed || key[0] === Prefix.hybridEven + parityOf(key);
  return key.length === 65 && hasPrefix && isCoordinate(key, X_AT) && isCoordinate(key, Y_AT);
}

/** Whether `key`, whose x is at that address, spells this point. */
export function spells({ field, points }: Curve, key: Uint8Array, x: number, point: Point): boolean {
  if (!points.isAt(point, x, parityOf(key))) return false;
  return isCompressed(key) || field.equal(points.coordinates([point]).y.at(0), field.read([key], Y_AT).at(0));
}
