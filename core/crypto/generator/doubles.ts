import { Assembler, type Body } from '../wasm/assembler.ts';
import { f64x2, v128, type V128 } from '../wasm/instructions.ts';
import { placeValue } from './limbs.ts';

/** The sums that stand at each place value before any carry. An absent one is zero. */
export type Columns = (V128 | undefined)[];

export function hasMultiplyAdd(): boolean {
  const probe = new Assembler();
  const any = v128.load(0);
  probe.function(0, (body) => body.let(f64x2.relaxedMadd(any, any, any)));
  return WebAssembly.validate(probe.encode());
}

/** Exact arithmetic on limbs, written into one function. Each result is computed where it is asked for. */
export class Doubles {
  constructor(
    private readonly assembler: Assembler,
    readonly body: Body,
    private readonly useMultiplyAdd: boolean,
  ) {}

  constant(value: number): V128 {
    return v128.load(this.assembler.constant(Float64Array.of(value, value)));
  }

  add(a: V128 | undefined, b: V128 | undefined): V128 {
    return a && b ? this.body.let(f64x2.add(a, b)) : (a ?? b ?? this.constant(0));
  }

  subtract(a: V128 | undefined, b: V128): V128 {
    return this.body.let(f64x2.sub(a ?? this.constant(0), b));
  }

  /** sum + a·b. Neither step ever rounds, so it makes no difference whether the processor fuses them. */
  addProduct(sum: V128 | undefined, a: V128, b: V128): V128 {
    if (!sum) return this.body.let(f64x2.mul(a, b));
    return this.body.let(this.useMultiplyAdd ? f64x2.relaxedMadd(a, b, sum) : f64x2.add(sum, f64x2.mul(a, b)));
  }

  /** sum + factor·a */
  addMultiple(sum: V128 | undefined, factor: number, a: V128): V128 {
    if (factor === 1) return this.add(sum, a);
    if (factor === -1) return this.subtract(sum, a);
    return this.addProduct(sum, a, this.constant(factor));
  }

  /** The nearest multiple of a limb's place value: adding a number with no finer bits than that drops the rest. */
  round(value: V128, limb: number): V128 {
    const coarse = this.body.let(this.constant(1.5 * 2 ** 52 * placeValue(limb)));
    return this.body.let(f64x2.sub(f64x2.add(value, coarse), coarse));
  }

  /**
   * What column k hands to the next. It counts column k − 1 itself in place of that column's carry, so no column waits
   * for another. The two differ by the carry's rounding (½) and by column k − 2 (at most 2^53 / 2^48 = 32), and their
   * sum rounds by at most 1. So a column, less its own carry and plus the one before, is within 2^23 + 34 < MAX_LIMB.
   */
  carryOut(columns: Columns, k: number): V128 {
    return this.round(this.add(columns[k], columns[k - 1]), k + 1);
  }

  /**
   * `count` limbs with the same sum as `columns`. The last one keeps whatever it is handed. Each is computed only when
   * it is asked for: if it is stored at once, it gives up its register before the next needs one.
   */
  *carry(columns: Columns, count: number): Iterable<V128> {
    let carryIn: V128 | undefined;
    for (let k = 0; k < count - 1; k++) {
      const carryOut = this.carryOut(columns, k);
      yield this.add(this.subtract(columns[k], carryOut), carryIn);
      carryIn = carryOut;
    }
    yield this.add(columns[count - 1], carryIn);
  }
}
