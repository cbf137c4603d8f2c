// Numbers and points for tests, from noble and BigInt alone.
import { etc, Point } from '@noble/secp256k1';
import { seededRandom } from '../support/seeded-random.ts';

export const { p, n } = Point.CURVE();
export const { mod, invert, numberToBytesBE: bytesOf, bytesToNumberBE: numberOf, concatBytes: join } = etc;

export function power(base, exponent, modulus) {
  let result = 1n;
  for (; exponent > 0n; exponent >>= 1n, base = (base * base) % modulus)
    if (exponent & 1n) result = (result * base) % modulus;
  return result;
}

/** Both cube roots of one modulo n, other than one itself. */
export const CUBE_ROOTS = [1n, 2n].map((k) => power(3n, (k * (n - 1n)) / 3n, n));

export const times = (k, point = Point.BASE) => point.multiplyUnsafe(mod(k, n));

/** The point with this x and an even y, if there is one. */
export function pointAt(x) {
  try {
    return Point.fromBytes(join(Uint8Array.of(2), bytesOf(x)));
  } catch {
    return undefined;
  }
}

/** The first point on the way from `x`, in steps of `step`. */
export const pointNear = (x, step = 1n) => pointAt(x) ?? pointNear(x + step, step);

/** The x of a point of this prime order on the curve's twist, which holds every x that the curve does not. */
export function xOnTwist(order) {
  function add(a, b) {
    if (!a || !b) return a ?? b;
    if (a.x === b.x && a.y !== b.y) return undefined;
    const slope = a.x === b.x ? 3n * a.x ** 2n * invert(2n * a.y, p) : (b.y - a.y) * invert(mod(b.x - a.x, p), p);
    const x = mod(slope ** 2n - a.x - b.x, p);
    return { x, y: mod(slope * (a.x - x) - a.y, p) };
  }
  const multiple = (k, point) =>
    k === 0n ? undefined : add(k & 1n ? point : undefined, multiple(k >> 1n, add(point, point)));
  let cofactor = 2n * p + 2n - n;
  while (cofactor % order === 0n) cofactor /= order;
  // x = 5 is not on the curve. With c = 5³ + 7, the point (5c, c²) is on Y² = X³ + 7c³.
  let point = multiple(cofactor, { x: 5n * 132n, y: 132n ** 2n });
  while (multiple(order, point)) point = multiple(order, point);
  return mod(point.x * invert(132n, p), p);
}

export function randomSource(seed) {
  const random = seededRandom(seed);
  const below = (bound) => Math.floor(random() * bound);
  const bytes = (length) => Uint8Array.from({ length }, () => below(256));
  const pick = (choices) => choices[below(choices.length)];
  const scalar = () => (numberOf(bytes(32)) % (n - 1n)) + 1n;
  /** 256 bits in long runs of ones and zeros, which make carries travel. */
  function runs() {
    let bits = '';
    while (bits.length < 256) bits += pick(['0', '1']).repeat(1 + below(pick([4, 24, 88])));
    return BigInt(`0b${bits.slice(0, 256)}`);
  }
  return { below, bytes, pick, scalar, runs };
}

const everyLimb = (limb) => BigInt(`0x7ffffffff${limb.repeat(5)}`);

/** 256-bit numbers at the edges of limbs and of both moduli. */
export const EDGES = [
  ...[0n, ...[21n, 43n, 44n, 128n, 220n, 255n, 256n].map((bits) => 2n ** bits), p - n, n / 2n, p / 2n, n, p].flatMap(
    (edge) => [edge - 1n, edge, edge + 1n],
  ),
  ...['7ffffffffff', '80000000000', 'fffffffffff', '80000200000', '7ffffdfffff'].map(everyLimb),
].filter((value) => value >= 0n && value < 2n ** 256n);
