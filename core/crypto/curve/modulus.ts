// The arithmetic that is rare enough to take one number at a time. A limb here is one of twelve half limbs.
import { HALF_BITS, HALF_RADIX, LIMBS, limbsOf } from '../generator/limbs.ts';

export const HALVES = 2 * LIMBS;
const TOP = HALVES - 1;
/** Both moduli are so close to 2^256 that this is their top limb. */
const TOP_OF_MODULUS = 2 ** 14;
/** The largest entry of a matrix in `invert`. Twice this times a limb is below 2^53, so its sums are exact. */
const MAX_ENTRY = 2 ** 26;
/** An inversion takes about 11, and under 600 for certain. Only faulty arithmetic gets this far; it must not hang. */
const MAX_ROUNDS = 1024;

export const nearest = (value: number): number => Math.floor(value + 0.5);

export const lowLimbOf = (bits: number): number => (bits << (32 - HALF_BITS)) >> (32 - HALF_BITS);

/** The limbs below the highest one that is not zero add up to less than its place value. */
export function signOf(limbs: Float64Array): number {
  for (let k = TOP; k >= 0; k--) if (limbs[k] !== 0) return Math.sign(limbs[k]);
  return 0;
}

/** The number as one double, with a relative error below 2^-50. Only zero gives zero. */
function estimate(limbs: Float64Array): number {
  let value = 0;
  for (let k = TOP; k >= 0; k--) value = value * HALF_RADIX + limbs[k];
  return value;
}

/** Replaces x and y by p·x + q·y and r·x + s·y. The top limbs keep what the others carry into them. */
function transform(x: Float64Array, y: Float64Array, p: number, q: number, r: number, s: number): void {
  let xCarry = 0;
  let yCarry = 0;
  for (let k = 0; k <= TOP; k++) {
    const xSum = p * x[k] + q * y[k] + xCarry;
    const ySum = r * x[k] + s * y[k] + yCarry;
    xCarry = k < TOP ? nearest(xSum / HALF_RADIX) : 0;
    yCarry = k < TOP ? nearest(ySum / HALF_RADIX) : 0;
    x[k] = xSum - xCarry * HALF_RADIX;
    y[k] = ySum - yCarry * HALF_RADIX;
  }
}

/** A remainder in Euclid's algorithm. It is `cofactor` times the number to invert, by the modulus. */
class Remainder {
  readonly value = new Float64Array(HALVES);
  readonly cofactor = new Float64Array(HALVES);
}

export class Modulus {
  readonly #limbs: Float64Array;
  readonly #remainders = [new Remainder(), new Remainder()];
  readonly #scaled = new Remainder();

  constructor(value: bigint) {
    this.#limbs = Float64Array.from(limbsOf(value, HALF_BITS));
  }

  /** Takes away the nearest multiple of the modulus. What is left is hardly more than half of it, of either sign. */
  centre(limbs: Float64Array): void {
    const multiple = nearest(limbs[TOP] / TOP_OF_MODULUS);
    let carry = 0;
    for (let k = 0; k < HALVES; k++) {
      const sum = limbs[k] - multiple * this.#limbs[k] + carry;
      carry = nearest(sum / HALF_RADIX);
      limbs[k] = sum - carry * HALF_RADIX;
    }
  }

  /** Whether `centre` would leave the lowest limb zero: a quick no for nearly all numbers that are not multiples. */
  mayDivide(lowLimb: number, topLimb: number): boolean {
    return lowLimbOf(lowLimb - nearest(topLimb / TOP_OF_MODULUS) * this.#limbs[0]) === 0;
  }

  /**
   * Replaces a centred number that is not zero by its centred inverse: Euclid's algorithm, in Lehmer's way.
   *
   * Two remainders a and b start as the modulus and the number. Taking any whole multiple of one from the other keeps
   * their greatest common divisor, which is 1, so when one reaches zero the other is ±1, and its cofactor is ± the
   * inverse. The multiples come from estimates, but are applied exactly: a poor estimate can cost time, and nothing else.
   *
   * Each round leaves little more than half of |a·b| at most, which starts below 2^512, so the rounds end.
   */
  invert(limbs: Float64Array): void {
    let [a, b] = this.#remainders;
    a.value.set(this.#limbs);
    a.cofactor.fill(0);
    b.value.set(limbs);
    b.cofactor.fill(0)[0] = 1;

    for (let round = 0; round < MAX_ROUNDS; round++) {
      let larger = estimate(a.value);
      let smaller = estimate(b.value);
      if (Math.abs(larger) < Math.abs(smaller)) [a, b, larger, smaller] = [b, a, smaller, larger];
      if (!Number.isFinite(larger + smaller)) break;
      if (smaller === 0) {
        for (let k = 0; k < HALVES; k++) limbs[k] = larger * a.cofactor[k];
        return this.centre(limbs);
      }
      if (Math.abs(larger / smaller) <= HALF_RADIX) this.#takeSmallQuotients(a, b, larger, smaller);
      else this.#takeLargeQuotient(a, b, larger / smaller);
    }
    throw new RangeError('An inversion did not end.');
  }

  /**
   * Runs Euclid's algorithm on the estimates x and y alone, and applies all its steps to a and b at once, as a matrix.
   *
   * Quotients are rounded to the nearest, so each remainder is at most half the last. The estimates err by 2^-50·|a|
   * and the matrix multiplies that by 2^27 at most, while it shrinks them by up to 2^26: at MAX_ENTRY they are used up.
   * The first step is always taken, and the error is too small to undo its gain.
   */
  #takeSmallQuotients(a: Remainder, b: Remainder, x: number, y: number): void {
    // x stands for p·a + q·b, and y for r·a + s·b. Since |a| ≥ |b|, s is the largest of the four.
    let p = 1, q = 0, r = 0, s = 1; // prettier-ignore
    while (y !== 0) {
      const quotient = nearest(x / y);
      const nextS = q - quotient * s;
      if (Math.abs(nextS) > MAX_ENTRY) break;
      const nextR = p - quotient * r;
      const nextY = x - quotient * y;
      x = y;
      p = r;
      q = s;
      y = nextY;
      r = nextR;
      s = nextS;
    }
    this.#combine(a, b, p, q, r, s);
  }

  /** A quotient above the radix, which about one random number in 25,000 meets. Only its leading limb is taken. */
  #takeLargeQuotient(a: Remainder, b: Remainder, quotient: number): void {
    const scaled = this.#scaled;
    scaled.value.set(b.value);
    scaled.cofactor.set(b.cofactor);
    for (; Math.abs(quotient) > HALF_RADIX; quotient /= HALF_RADIX) this.#combine(a, scaled, 1, 0, 0, HALF_RADIX);
    this.#combine(a, scaled, 1, -nearest(quotient), 0, 1);
  }

  /** Cofactors matter only by the modulus, so they are kept from outgrowing it, whatever the estimates were. */
  #combine(a: Remainder, b: Remainder, p: number, q: number, r: number, s: number): void {
    transform(a.value, b.value, p, q, r, s);
    transform(a.cofactor, b.cofactor, p, q, r, s);
    if (Math.abs(a.cofactor[TOP]) > TOP_OF_MODULUS) this.centre(a.cofactor);
    if (Math.abs(b.cofactor[TOP]) > TOP_OF_MODULUS) this.centre(b.cofactor);
  }
}
