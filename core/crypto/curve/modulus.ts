// The arithmetic that is rare enough to take one number at a time. Limbs here lack their place values.
import { LIMB_BITS, LIMBS, limbsOf, RADIX } from '../generator/limbs.ts';

const TOP = LIMBS - 1;
/** Both moduli are so close to 2^256 that this is their top limb. */
const TOP_OF_MODULUS = 2 ** 16;
/** An inversion takes about 23. Only faulty arithmetic gets this far, and it must not hang the self-test. */
const MAX_ROUNDS = 100;

const nearest = (value: number): number => Math.floor(value + 0.5);

const lowLimbOf = (bits: number): number => (bits << (32 - LIMB_BITS)) >> (32 - LIMB_BITS);

/** The limbs below the highest one that is not zero add up to less than its place value. */
export function signOf(limbs: Float64Array): number {
  for (let k = TOP; k >= 0; k--) if (limbs[k] !== 0) return Math.sign(limbs[k]);
  return 0;
}

export class Modulus {
  readonly #limbs: Float64Array;
  /** −1/modulus, in the low 24 bits. */
  readonly #negatedInverse: number;
  readonly #gcdState = Array.from({ length: 4 }, () => new Float64Array(LIMBS));

  constructor(value: bigint) {
    this.#limbs = Float64Array.from(limbsOf(value));
    // Newton's iteration doubles the correct bits, and an odd number is its own inverse modulo 8.
    let inverse = this.#limbs[0];
    for (let bits = 3; bits < LIMB_BITS; bits *= 2)
      inverse = Math.imul(inverse, 2 - Math.imul(inverse, this.#limbs[0]));
    this.#negatedInverse = -inverse | 0;
  }

  /** Takes away the nearest multiple of the modulus. What is left is hardly more than half of it, of either sign. */
  centre(limbs: Float64Array): void {
    const multiple = nearest(limbs[TOP] / TOP_OF_MODULUS);
    let carry = 0;
    for (let k = 0; k < LIMBS; k++) {
      const sum = limbs[k] - multiple * this.#limbs[k] + carry;
      carry = nearest(sum / RADIX);
      limbs[k] = sum - carry * RADIX;
    }
  }

  /** Whether `centre` would leave the lowest limb zero: a quick no for nearly all numbers that are not multiples. */
  mayDivide(lowLimb: number, topLimb: number): boolean {
    return lowLimbOf(lowLimb - nearest(topLimb / TOP_OF_MODULUS) * this.#limbs[0]) === 0;
  }

  /**
   * Inverts a centred number x other than zero, in place, by the division steps of Bernstein and Yang. They take (f, g)
   * from (modulus, x) to (±1, 0), while f = d·x and g = e·x throughout. Each round works out 24 steps from the lowest
   * limbs alone, as the matrix (u v; q r), and then applies them to the whole numbers.
   */
  invert(limbs: Float64Array): void {
    const [f, g, d, e] = this.#gcdState;
    f.set(this.#limbs);
    g.set(limbs);
    d.fill(0);
    e.fill(0)[0] = 1;

    // ζ, which is −δ − ½ in their terms, keeps count of whether f or g is the longer.
    for (let ζ = -1, round = 0; signOf(g) !== 0; round++) {
      if (round === MAX_ROUNDS) throw new Error('An inversion did not end.');
      let lowF = f[0] | 0, lowG = g[0] | 0, u = 1, v = 0, q = 0, r = 1; // prettier-ignore
      // A step halves g. If g is odd, it first adds f; or, if ζ < 0, it subtracts f, and the old g becomes f.
      // Masks stand in for those branches, which a processor could not predict.
      for (let step = 0; step < LIMB_BITS; step++) {
        const isOdd = (lowG << 31) >> 31;
        const subtracts = ζ >> 31;
        const swaps = subtracts & isOdd;
        lowG = (lowG + (((lowF ^ subtracts) - subtracts) & isOdd)) | 0;
        q = (q + (((u ^ subtracts) - subtracts) & isOdd)) | 0;
        r = (r + (((v ^ subtracts) - subtracts) & isOdd)) | 0;
        ζ = ((ζ ^ swaps) - 1) | 0;
        lowF = (lowF + (lowG & swaps)) | 0;
        u = (u + (q & swaps)) << 1;
        v = (v + (r & swaps)) << 1;
        lowG >>= 1;
      }
      this.#transform(f, g, u, v, q, r);
      this.#transform(d, e, u, v, q, r);
    }
    for (let k = 0; k < LIMBS; k++) limbs[k] = d[k] * f[0];
  }

  /**
   * (a, b) becomes (u·a + v·b, q·a + r·b) / 2^24, after adding the multiples of the modulus that make this exact.
   * |u| + |v| and |q| + |r| are at most 2^24, so sums stay below 2^48, and a round lets a number grow by half the
   * modulus at most. So the top limb stays below 2^23 for all of MAX_ROUNDS.
   */
  #transform(a: Float64Array, b: Float64Array, u: number, v: number, q: number, r: number): void {
    const modulus = this.#limbs;
    const fillA = lowLimbOf(Math.imul(Math.imul(u, a[0]) + Math.imul(v, b[0]), this.#negatedInverse));
    const fillB = lowLimbOf(Math.imul(Math.imul(q, a[0]) + Math.imul(r, b[0]), this.#negatedInverse));
    let carryA = (u * a[0] + v * b[0] + fillA * modulus[0]) / RADIX;
    let carryB = (q * a[0] + r * b[0] + fillB * modulus[0]) / RADIX;
    for (let k = 1; k < LIMBS; k++) {
      const sumA = u * a[k] + v * b[k] + fillA * modulus[k] + carryA;
      const sumB = q * a[k] + r * b[k] + fillB * modulus[k] + carryB;
      carryA = nearest(sumA / RADIX);
      carryB = nearest(sumB / RADIX);
      a[k - 1] = sumA - carryA * RADIX;
      b[k - 1] = sumB - carryB * RADIX;
    }
    a[TOP] = carryA;
    b[TOP] = carryB;
  }
}
