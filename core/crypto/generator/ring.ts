import { i32, type I32 } from '../wasm/instructions.ts';
import { elementAt, term, type Arithmetic, type Element } from './formulas.ts';
import { ELEMENT_SIZE } from './limbs.ts';

/** The magnitude of a difference that was left unreduced. Every routine here takes such operands. */
export const LOOSE = 2;

/** What the field and the scalars have in common. `size` is the length of each array, in bytes. */
export interface RingCode {
  add(size: number, sums: number, a: number, b: number): void;
  subtract(size: number, differences: number, a: number, b: number): void;
  multiply(size: number, products: number, a: number, b: number): void;
  square(size: number, squares: number, a: number): void;
  /** Turns the product of the values before each one into its inverse, given the inverse of the product of all. */
  unwind(size: number, values: number, productsBefore: number, inverse: number): void;
}

export function exportRing(ring: Arithmetic, prefix: string): void {
  ring.exportForEach(`${prefix}.add`, [1, LOOSE, LOOSE], ({ assign }, sum, a, b) =>
    assign(sum, term(1, a), term(1, b)),
  );
  ring.exportForEach(`${prefix}.subtract`, [1, LOOSE, LOOSE], ({ assign }, difference, a, b) =>
    assign(difference, term(1, a), term(-1, b)),
  );
  ring.exportForEach(`${prefix}.multiply`, [1, LOOSE, LOOSE], ({ assign }, product, a, b) =>
    assign(product, term(1, a, b)),
  );
  ring.exportForEach(`${prefix}.square`, [1, LOOSE], ({ assign }, square, a) => assign(square, term(1, a, a)));

  ring.assembler.export(`${prefix}.unwind`, 4, (body, size, values, productsBefore, inverseAddress) => {
    const { assign } = ring.in(body);
    const inverse = elementAt(inverseAddress);
    body.loop(i32.const(0), size, ELEMENT_SIZE, (done) => {
      const offset = body.let(i32.sub(i32.sub(size, done), i32.const(ELEMENT_SIZE)));
      const at = (array: I32): Element => elementAt(i32.add(array, offset), LOOSE);
      const [value, before] = [at(values), at(productsBefore)];
      assign(before, term(1, before, inverse));
      assign(inverse, term(1, inverse, value));
    });
  });
}
