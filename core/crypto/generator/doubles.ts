import type { Assembler, Body } from '../wasm/assembler.ts';
import { f64x2, v128, type V128 } from '../wasm/instructions.ts';
import { HALF_RADIX, RADIX } from './limbs.ts';

/** What the generator knows of the number in each lane: it is a multiple of `unit`, and within `bound` of zero. */
export interface Exact {
  readonly value: V128;
  readonly unit: number;
  readonly bound: number;
}

/** A number as the sum of two: a multiple of some power of two, and a small rest. */
export interface Parts {
  readonly upper: Exact;
  readonly lower: Exact;
}

export type Product = readonly [Exact, Exact];

function requireWithin(bound: number, limit: number): void {
  // The bounds are doubles too, so a little is left for their own rounding.
  if (!(bound < 0.999 * limit)) throw new RangeError('This formula could overflow a double.');
}

/** Arithmetic that loses no bit, written into one function. It refuses a step whose result a double might not hold. */
export class Doubles {
  readonly #constants = new Map<number, V128>();
  readonly #halves = new Map<V128, Parts>();

  constructor(
    private readonly assembler: Assembler,
    private readonly body: Body,
    /** Whether the engine rounds a·b + c only once. */
    private readonly isFused: boolean,
  ) {}

  /** A whole number of units. */
  constant(count: number, unit = 1): Exact {
    const number = count * unit;
    if (!this.#constants.has(number))
      this.#constants.set(number, this.body.let(v128.load(this.assembler.constant(Float64Array.of(number, number)))));
    return { value: this.#constants.get(number)!, unit, bound: Math.abs(number) };
  }

  add(a: Exact | undefined, b: Exact, operation = f64x2.add): Exact {
    return a ? this.#let(operation(a.value, b.value), a.bound + b.bound, Math.min(a.unit, b.unit)) : b;
  }

  /** sum + a·b, which is exact either way: fusing the two steps only saves one. */
  addProduct(sum: Exact | undefined, a: Exact, b: Exact): Exact {
    const [bound, unit] = [a.bound * b.bound, a.unit * b.unit];
    if (!sum || !this.isFused) return this.add(sum, this.#let(f64x2.mul(a.value, b.value), bound, unit));
    return this.#let(f64x2.relaxedMadd(a.value, b.value, sum.value), sum.bound + bound, Math.min(sum.unit, unit));
  }

  /** sum + factor·a */
  addMultiple(sum: Exact | undefined, factor: number, a: Exact): Exact {
    if (factor === 1) return this.add(sum, a);
    return sum && factor === -1 ? this.add(sum, a, f64x2.sub) : this.addProduct(sum, a, this.constant(factor));
  }

  /** sum + factor·upper, with `upper` counted in its units. */
  addCarry(sum: Exact | undefined, upper: Exact, factor = 1): Exact {
    return this.addProduct(sum, upper, this.constant(factor, 1 / upper.unit));
  }

  /** Cuts a number at a power of two. */
  cut(a: Exact, unit = RADIX): Parts {
    const coarse = this.#coarse(a.bound, unit);
    const upper = this.#let(f64x2.sub(f64x2.add(a.value, coarse), coarse), a.bound + unit / 2, unit);
    return { upper, lower: this.#let(f64x2.sub(a.value, upper.value), unit / 2, a.unit) };
  }

  /** Cuts a sum of one or more products of whole numbers at the radix. Each may add half the radix to the lower part. */
  cutProducts(products: readonly Product[]): Parts {
    return this.isFused ? this.#cutFused(products) : this.#cutInHalves(products);
  }

  /** Computes `value` here. */
  #let(value: V128, bound: number, unit = 1): Exact {
    requireWithin(bound, 2 ** 53 * unit);
    return { value: this.body.let(value), unit, bound };
  }

  /** A number whose last bit is `unit`. So is that of its sum with any number within `bound`, which drops the rest. */
  #coarse(bound: number, unit: number): V128 {
    requireWithin(bound, 2 ** 51 * unit);
    return this.constant(1.5 * 2 ** 52, unit).value;
  }

  /** Each product is added to a coarse total, and a second multiply-add tells how much of it that total did not take. */
  #cutFused(products: readonly Product[]): Parts {
    const bound = products.reduce((sum, [a, b]) => sum + a.bound * b.bound + RADIX / 2, 0);
    const coarse = this.#coarse(bound, RADIX);
    let total = coarse;
    let lower: Exact | undefined;
    for (const [{ value: a }, { value: b }] of products) {
      const before = total;
      total = this.body.let(f64x2.relaxedMadd(a, b, before));
      lower = this.add(lower, this.#let(f64x2.relaxedMadd(a, b, f64x2.sub(before, total)), RADIX / 2));
    }
    return { upper: this.#let(f64x2.sub(total, coarse), bound, RADIX), lower: lower! };
  }

  /** Four products of halves for each. Those of an upper and a lower half straddle the radix. */
  #cutInHalves(products: readonly Product[]): Parts {
    let upper, middle, lower: Exact | undefined;
    for (const factors of products) {
      const [a, b] = factors.map((factor) => this.#halvesOf(factor));
      upper = this.addProduct(upper, a.upper, b.upper);
      middle = this.addProduct(this.addProduct(middle, a.upper, b.lower), a.lower, b.upper);
      lower = this.addProduct(lower, a.lower, b.lower);
    }
    const straddling = this.cut(middle!);
    return { upper: this.add(upper, straddling.upper), lower: this.add(lower, straddling.lower) };
  }

  #halvesOf(a: Exact): Parts {
    if (!this.#halves.has(a.value)) this.#halves.set(a.value, this.cut(a, HALF_RADIX));
    return this.#halves.get(a.value)!;
  }
}
