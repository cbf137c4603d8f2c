// Compiles formulas such as `Y3 = M·D − 2·B·B`. All the products of one formula are summed before a single reduction,
// and the generator refuses any formula whose sums could outgrow a double.
import type { Assembler, Body, Call } from '../wasm/assembler.ts';
import { i32, v128, type Address, type I32 } from '../wasm/instructions.ts';
import { Doubles, type Exact } from './doubles.ts';
import { ELEMENT_SIZE, LIMBS, limbsOf, MAX_LIMB, VECTOR_SIZE } from './limbs.ts';
import type { Column, Reduction } from './reduction.ts';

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

const isProduct = ({ factors }: Term): boolean => factors.length === 2;
const operandsOf = ({ factors }: Term): Element[] => [...new Set(factors)];

/** Of a sum that is left unreduced, which one with a product never is. */
const magnitudeOf = (terms: readonly Term[]): number =>
  terms.reduce(
    (sum, term) => sum + (isProduct(term) ? Infinity : Math.abs(term.coefficient) * term.factors[0].magnitude),
    0,
  );

/** Spreads a term over the columns, given the limbs of its operands. */
function accumulate(doubles: Doubles, columns: readonly Column[], term: Term, [a, b]: Exact[][]): void {
  const { coefficient } = term;
  for (let i = 0; i < LIMBS; i++) {
    if (!isProduct(term)) {
      columns[i].linear = doubles.addMultiple(columns[i].linear, coefficient, a[i]);
      continue;
    }
    const row = doubles.addMultiple(undefined, coefficient, a[i]);
    if (b) {
      for (let j = 0; j < LIMBS; j++) columns[i + j].products.push([row, b[j]]);
      continue;
    }
    // A square holds each cross product twice.
    columns[2 * i].products.push([row, a[i]]);
    const twice = doubles.add(row, row);
    for (let j = i + 1; j < LIMBS; j++) columns[i + j].products.push([twice, a[j]]);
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
    private readonly isFused: boolean,
  ) {}

  constant(value: bigint): Element {
    return elementAt(this.assembler.constant(Float64Array.from(limbsOf(value).flatMap((limb) => [limb, limb]))));
  }

  in(body: Body): Formulas {
    const assign = (target: Element, ...terms: Term[]): void => {
      const call = this.#subroutine(terms, magnitudeOf(terms) > target.magnitude);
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
    const shapeOf = (term: Term): unknown => [
      term.coefficient,
      isProduct(term),
      operandsOf(term).map((each) => each.magnitude),
    ];
    const shape = JSON.stringify([reduces, terms.map(shapeOf)]);
    const call =
      this.#subroutines.get(shape) ??
      this.assembler.function(1 + terms.flatMap(operandsOf).length, (body, target, ...addresses) =>
        this.#write(body, terms, reduces, target, addresses),
      );
    this.#subroutines.set(shape, call);
    return call;
  }

  #write(body: Body, terms: readonly Term[], reduces: boolean, target: I32, addresses: I32[]): void {
    const doubles = new Doubles(this.assembler, body, this.isFused);
    // A limb is loaded at each use, which leaves the registers to the sums. Nothing is stored until all are done.
    const load = ({ magnitude }: Element): Exact[] => {
      const [address, bound] = [addresses.shift()!, magnitude * MAX_LIMB];
      return Array.from({ length: LIMBS }, (_, k) => ({ value: v128.load(address, k * VECTOR_SIZE), unit: 1, bound }));
    };
    const columns = Array.from({ length: 2 * LIMBS - 1 }, (): Column => ({ products: [] }));
    for (const term of terms) accumulate(doubles, columns, term, operandsOf(term).map(load));
    const limbs = reduces ? this.reduce(doubles, columns) : columns.slice(0, LIMBS).map(({ linear }) => linear!);
    if (reduces && limbs.some(({ bound }) => bound > MAX_LIMB)) throw new RangeError('This reduction falls short.');
    limbs.forEach(({ value }, k) => body.do(v128.store(target, k * VECTOR_SIZE, value)));
  }
}
