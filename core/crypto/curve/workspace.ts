import type { CurveModule } from '../generator/curve-module.ts';
import { ELEMENT_SIZE, LIMBS } from '../generator/limbs.ts';

/** Where the second lane of an element begins. */
export const SECOND_LANE = 8;

/** Numbers in the module's memory, two to an element. With an odd length, the last lane is spare. */
export class NumberArray {
  /** In bytes. Never zero, as the module's loops run at least once. */
  readonly size: number;

  constructor(
    readonly address: number,
    readonly length: number,
  ) {
    this.size = NumberArray.sizeFor(length);
  }

  static sizeFor(length: number): number {
    return Math.max(1, (length + 1) >> 1) * ELEMENT_SIZE;
  }

  /** The address of one number. */
  at(index: number): number {
    return this.address + (index >> 1) * ELEMENT_SIZE + (index & 1) * SECOND_LANE;
  }
}

/** The module's free memory, handed out like a stack. */
export class Workspace {
  readonly doubles: Float64Array;
  #top: number;

  constructor({ buffer, freeAddress }: CurveModule) {
    this.doubles = new Float64Array(buffer);
    this.#top = freeAddress;
  }

  allocate(size: number): number {
    const address = this.#top;
    if (address + size > this.doubles.byteLength) throw new RangeError('The signature kernel is out of memory.');
    this.#top += size;
    return address;
  }

  /** Its numbers are whatever was there before. */
  array(length: number): NumberArray {
    return new NumberArray(this.allocate(NumberArray.sizeFor(length)), length);
  }

  /** Runs `work`, then takes back all that it allocated. */
  scoped<Result>(work: () => Result): Result {
    const top = this.#top;
    try {
      return work();
    } finally {
      this.#top = top;
    }
  }

  /** Copies one number. */
  copy(to: number, from: number): void {
    for (let k = 0; k < LIMBS; k++) this.doubles[(to >> 3) + 2 * k] = this.doubles[(from >> 3) + 2 * k];
  }
}
