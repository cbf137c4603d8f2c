// Compiles formulas such as `Y3 = M·D − 2·B·B`. All the products of one formula are summed before a single reduction,
// and the generator refuses any formula whose sums could outgrow a double.
import type { Assembler, Body, Call } from '../wasm/assembler.ts';
import { i32, v128, type Address, type I32, type V128 } from '../wasm/instructions.ts';
import { Doubles, type Columns } from './doubles.ts';
import { ELEMENT_SIZE, LIMBS, limbsOf, placeValue, VECTOR_SIZE } from './limbs.ts';

/**
 * The most that the magnitudes of a formula's products may add up to. A column gathers up to 11 products of limbs from
 * each, so it stays within 11·11·MAX_LIMB² < 121.01·2^46. That leaves 6.9·2^46 below 2^53 for the reduction to use.
 */
export const MAX_PRODUCT_MAGNITUDE = 11;
/** Terms without a product add less than 2^28 to a column. */
const MAX_LINEAR_MAGNITUDE = 16;

export interface Element {
  readonly address: Address;
  readonly magnitude: number;
}

export const elementAt = (address: Address, magnitude = 1): Element => ({ address, magnitude });

interface Term {
  readonly coefficient: number;
  readonly factors: readonly Element[];
}

export const term = (coefficient: number, ...factors: [Element] | [Element, Element]): Term => ({
  coefficient,
  factors,
});

/** Turns the 21 columns of a product into 11 limbs of magnitude 1. */
type Reduction = (doubles: Doubles, columns: Columns) => Iterable<V128>;

const isProduct = ({ factors }: Term): boolean => factors.length === 2;
const operandsOf = ({ factors }: Term): Element[] => [...new Set(factors)];

const magnitudeOf = (terms: readonly Term[]): number =>
  terms
    .map(({ coefficient, factors }) => factors.reduce((size, { magnitude }) => size * magnitude, Math.abs(coefficient)))
    .reduce((sum, size) => sum + size, 0);

/** Adds a term to `columns`. It goes row by row, because the steps of a row do not wait for each other. */
function accumulate(doubles: Doubles, columns: Columns, term: Term, [a, b]: V128[][]): void {
  const { coefficient } = term;
  for (let i = 0; i < LIMBS; i++) {
    if (!isProduct(term)) {
      columns[i] = doubles.addMultiple(columns[i], coefficient, a[i]);
      continue;
    }
    const row = doubles.addMultiple(undefined, coefficient, a[i]);
    if (b) {
      for (let j = 0; j < LIMBS; j++) columns[i + j] = doubles.addProduct(columns[i + j], row, b[j]);
      continue;
    }
    // A square holds each cross product twice.
    columns[2 * i] = doubles.addProduct(columns[2 * i], row, a[i]);
    const twice = doubles.add(row, row);
    for (let j = i + 1; j < LIMBS; j++) columns[i + j] = doubles.addProduct(columns[i + j], twice, a[j]);
  }
}

interface Formulas {
  readonly body: Body;
  /** Evaluates the sum of `terms` into a new element. */
  define(...terms: Term[]): Element;
  /** Evaluates it into `target`, which may be one of the operands, within the target's magnitude. */
  assign(target: Element, ...terms: Term[]): void;
}

/** Arithmetic under one reduction. Formulas of the same shape share a subroutine, which keeps the hot code small. */
export class Arithmetic {
  readonly #subroutines = new Map<string, Call>();

  constructor(
    readonly assembler: Assembler,
    private readonly reduce: Reduction,
    private readonly useMultiplyAdd: boolean,
  ) {}

  constant(value: bigint): Element {
    const limbs = limbsOf(value).map((limb, k) => limb * placeValue(k));
    return elementAt(this.assembler.constant(Float64Array.from(limbs.flatMap((limb) => [limb, limb]))));
  }

  in(body: Body): Formulas {
    const assign = (target: Element, ...terms: Term[]): void => {
      const [products, linear] = [terms.filter(isProduct), terms.filter((term) => !isProduct(term))];
      if (magnitudeOf(products) > MAX_PRODUCT_MAGNITUDE || magnitudeOf(linear) > MAX_LINEAR_MAGNITUDE)
        throw new RangeError('This formula could overflow a double.');
      const call = this.#subroutine(terms, products.length > 0 || magnitudeOf(linear) > target.magnitude);
      body.do(call(target.address, ...terms.flatMap(operandsOf).map(({ address }) => address)));
    };
    const define = (...terms: Term[]): Element => {
      const target = elementAt(this.assembler.reserve(ELEMENT_SIZE), terms.some(isProduct) ? 1 : magnitudeOf(terms));
      assign(target, ...terms);
      return target;
    };
    return { body, define, assign };
  }

  /**
   * Exports `name(size, ...arrays)`, which runs `write` on the elements at each index of arrays `size` bytes long.
   * `magnitudes` has, for each array, the most that its elements have on entry and on return.
   */
  exportForEach(name: string, magnitudes: number[], write: (formulas: Formulas, ...elements: Element[]) => void): void {
    this.assembler.export(name, 1 + magnitudes.length, (body, size, ...arrays) =>
      body.loop(i32.const(0), size, ELEMENT_SIZE, (offset) =>
        write(this.in(body), ...arrays.map((array, i) => elementAt(i32.add(array, offset), magnitudes[i]))),
      ),
    );
  }

  #subroutine(terms: readonly Term[], reduces: boolean): Call {
    const shape = [
      reduces,
      terms.map((term) => [term.coefficient, term.factors.length, operandsOf(term).length]),
    ].join();
    const call =
      this.#subroutines.get(shape) ??
      this.assembler.function(1 + terms.flatMap(operandsOf).length, (body, target, ...operands) => {
        const doubles = new Doubles(this.assembler, body, this.useMultiplyAdd);
        const load = (address: I32): V128[] =>
          Array.from({ length: LIMBS }, (_, k) => body.let(v128.load(address, k * VECTOR_SIZE)));
        const columns: Columns = [];
        for (const term of terms)
          accumulate(doubles, columns, term, operands.splice(0, operandsOf(term).length).map(load));
        const limbs = reduces ? this.reduce(doubles, columns) : (columns as V128[]);
        let k = 0;
        for (const limb of limbs) body.do(v128.store(target, k++ * VECTOR_SIZE, limb));
      });
    this.#subroutines.set(shape, call);
    return call;
  }
}
