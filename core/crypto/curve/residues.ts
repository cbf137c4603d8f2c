import { ELEMENT_SIZE, HALF_BITS, HALF_RADIX, LIMBS, limbsOf } from '../generator/limbs.ts';
import type { RingCode } from '../generator/ring.ts';
import { HALVES, lowLimbOf, Modulus, nearest, signOf } from './modulus.ts';
import { NumberArray, SECOND_LANE, type Workspace } from './workspace.ts';

const TOP = LIMBS - 1;
const QUARTER_BITS = HALF_BITS / 2;

/** Arithmetic modulo P or N on whole arrays. A single number is named by its address. */
export class Residues {
  readonly zero: number;
  readonly one: number;
  readonly #modulus: Modulus;
  readonly #halves = new Float64Array(HALVES);

  constructor(
    private readonly code: RingCode,
    private readonly workspace: Workspace,
    modulus: bigint,
  ) {
    this.#modulus = new Modulus(modulus);
    this.zero = this.constant(0n);
    this.one = this.constant(1n);
  }

  constant(value: bigint): number {
    const { address } = this.workspace.array(1);
    this.#halves.set(limbsOf(value, HALF_BITS));
    return this.#store(address);
  }

  /** An array of copies of the numbers at `addressOf(0)`, `addressOf(1)` and so on. */
  collect(length: number, addressOf: (index: number) => number): NumberArray {
    const array = this.workspace.array(length);
    for (let i = 0; i < length; i++) this.workspace.copy(array.at(i), addressOf(i));
    return array;
  }

  repeat(address: number, length: number): NumberArray {
    return this.collect(length, () => address);
  }

  /** Reads the 32 big-endian bytes at `offset` of each source. */
  read(sources: readonly Uint8Array[], offset = 0): NumberArray {
    const array = this.workspace.array(sources.length);
    sources.forEach((bytes, i) => {
      for (let k = 0, rest = 0, restBits = 0, at = offset + 31; k < HALVES; k++, restBits -= HALF_BITS) {
        for (; restBits < HALF_BITS && at >= offset; restBits += 8) rest += bytes[at--] << restBits;
        this.#halves[k] = lowLimbOf(rest);
        rest = (rest - lowLimbOf(rest)) >> HALF_BITS;
      }
      this.#store(array.at(i));
    });
    return array;
  }

  add(a: NumberArray, b: NumberArray): NumberArray {
    return this.#apply(this.code.add, a, b);
  }

  subtract(a: NumberArray, b: NumberArray): NumberArray {
    return this.#apply(this.code.subtract, a, b);
  }

  multiply(a: NumberArray, b: NumberArray): NumberArray {
    return this.#apply(this.code.multiply, a, b);
  }

  /** An array of one number: the sum of all. */
  total(a: NumberArray): NumberArray {
    if (a.length <= 1) return a;
    const half = (a.length + 1) >> 1;
    const rest = this.collect(half, (i) => (half + i < a.length ? a.at(half + i) : this.zero));
    return this.total(this.add(rest, a));
  }

  negate(a: NumberArray): NumberArray {
    return this.subtract(this.repeat(this.zero, a.length), a);
  }

  /** Squares each number `times` times over. */
  square(a: NumberArray, times = 1): NumberArray {
    const result = this.workspace.array(a.length);
    for (let i = 0; i < times; i++) this.code.square(a.size, result.address, (i === 0 ? a : result).address);
    return result;
  }

  /** The inverses of `values`. A zero has none: it is first replaced by one, in `values` itself. */
  invert(values: NumberArray): NumberArray {
    for (let i = 0; i < values.length; i++) if (this.isZero(values.at(i))) this.workspace.copy(values.at(i), this.one);
    return this.invertNonZero(values);
  }

  /** Montgomery's trick: one true inversion, of the product of all, and three multiplications for each number. */
  invertNonZero(values: NumberArray): NumberArray {
    const { code, workspace, one } = this;
    for (let spare = values.length; values.at(spare) < values.address + values.size; spare++)
      workspace.copy(values.at(spare), one);

    // Each lane keeps its own running product, one element ahead of the values.
    const products = workspace.allocate(values.size + 2 * ELEMENT_SIZE);
    const [totals, swapped] = [products + values.size, products + values.size + ELEMENT_SIZE];
    workspace.copy(products, one);
    workspace.copy(products + SECOND_LANE, one);
    code.multiply(values.size, products + ELEMENT_SIZE, products, values.address);

    // The same trick joins the two lanes: 1/a = b/(a·b).
    workspace.copy(swapped, totals + SECOND_LANE);
    workspace.copy(swapped + SECOND_LANE, totals);
    code.multiply(ELEMENT_SIZE, totals, totals, swapped);
    if (signOf(this.#centred(totals)) === 0) throw new RangeError('Zero has no inverse.');
    this.#modulus.invert(this.#halves);
    this.#store(totals);
    this.#store(totals + SECOND_LANE);
    code.multiply(ELEMENT_SIZE, totals, totals, swapped);

    code.unwind(values.size, values.address, products, totals);
    return new NumberArray(products, values.length);
  }

  /** Whether a = sign·b. */
  equal(a: number, b: number, sign = 1): boolean {
    const { doubles } = this.workspace;
    const low = doubles[a >> 3] - sign * doubles[b >> 3];
    const top = doubles[(a >> 3) + 2 * TOP] - sign * doubles[(b >> 3) + 2 * TOP];
    return this.#modulus.mayDivide(low, top / HALF_RADIX) && signOf(this.#centred(a, b, sign)) === 0;
  }

  isZero(address: number): boolean {
    return this.equal(address, this.zero);
  }

  /** The parity of the remainder from 0 up. A negative number is one modulus short of it, and the modulus is odd. */
  parity(address: number): number {
    const halves = this.#centred(address);
    return (halves[0] & 1) ^ (signOf(halves) < 0 ? 1 : 0);
  }

  /**
   * Fills `digits` with the smallest number of this residue in base 2^bits, lowest digit first. Digits reach half the
   * base, of either sign.
   */
  digits(address: number, bits: number, digits: Int32Array): Int32Array {
    const halves = this.#centred(address);
    // A quarter of a limb is taken in at a time, so that `rest` fits in 32 bits.
    for (let i = 0, rest = 0, restBits = 0, quarter = 0; i < digits.length; i++, restBits -= bits) {
      for (; restBits < bits && quarter < 2 * HALVES; quarter++, restBits += QUARTER_BITS) {
        const half = halves[quarter >> 1] | 0;
        rest += (quarter & 1 ? half >> QUARTER_BITS : half & ((1 << QUARTER_BITS) - 1)) << restBits;
      }
      digits[i] = (rest << (32 - bits)) >> (32 - bits);
      rest = (rest - digits[i]) >> bits;
    }
    return digits;
  }

  #apply(operation: RingCode['add'], a: NumberArray, b: NumberArray): NumberArray {
    const result = this.workspace.array(a.length);
    operation(a.size, result.address, a.address, b.address);
    return result;
  }

  /** The half limbs of a − sign·b, less the nearest multiple of the modulus. */
  #centred(a: number, b = a, sign = 0): Float64Array {
    const { doubles } = this.workspace;
    const halves = this.#halves;
    for (let k = 0; k < HALVES; k += 2) {
      const limb = doubles[(a >> 3) + k] - sign * doubles[(b >> 3) + k];
      halves[k + 1] = nearest(limb / HALF_RADIX);
      halves[k] = limb - halves[k + 1] * HALF_RADIX;
    }
    this.#modulus.centre(halves);
    return halves;
  }

  #store(address: number): number {
    const halves = this.#halves;
    for (let k = 0; k < HALVES; k += 2)
      this.workspace.doubles[(address >> 3) + k] = halves[k] + halves[k + 1] * HALF_RADIX;
    return address;
  }
}
