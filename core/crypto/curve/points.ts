import { NEGATED, type GroupCode } from '../generator/group.ts';
import { ELEMENT_SIZE } from '../generator/limbs.ts';
import type { Residues } from './residues.ts';
import { SECOND_LANE, type NumberArray, type Workspace } from './workspace.ts';

/** The name of a point in the module's memory: see NEGATED. */
export type Point = number;
export const INFINITY: Point = 0;

export const negate = (point: Point): Point => (point === INFINITY ? INFINITY : point ^ NEGATED);
export const xOf = (point: Point): number => point & ~NEGATED;
const storedYOf = (point: Point): number => xOf(point) + SECOND_LANE;
const isNegated = (point: Point): boolean => (point & NEGATED) !== 0;

export interface Coordinates {
  readonly x: NumberArray;
  readonly y: NumberArray;
}

/** The most points that are moved to or from arrays at once. */
const MAX_NAMES = 4096;

/** Points are stored one by one, to be picked freely, and moved into arrays to be computed with. */
export class Points {
  readonly #names: Int32Array;
  /** Takes what the spare lane of an array holds. */
  readonly #spare: Point;

  constructor(
    private readonly code: GroupCode,
    private readonly workspace: Workspace,
    private readonly field: Residues,
  ) {
    const address = workspace.allocate(MAX_NAMES * Int32Array.BYTES_PER_ELEMENT);
    this.#names = new Int32Array(workspace.doubles.buffer, address, MAX_NAMES);
    this.#spare = this.allocate();
  }

  allocate(): Point {
    return this.workspace.allocate(ELEMENT_SIZE);
  }

  /** Infinity is given as (0, 0). */
  coordinates(points: readonly Point[]): Coordinates {
    const [x, y] = [this.workspace.array(points.length), this.workspace.array(points.length)];
    this.code.gather(x.size, x.address, y.address, this.#list(points));
    return { x, y };
  }

  /** Writes into points that were allocated before. */
  store(points: readonly Point[], { x, y }: Coordinates): void {
    this.code.scatter(x.size, x.address, y.address, this.#list(points, this.#spare));
  }

  from(coordinates: Coordinates): Point[] {
    const points: Point[] = [];
    while (points.length < coordinates.x.length) points.push(this.allocate());
    this.store(points, coordinates);
    return points;
  }

  haveSameX(a: Point, b: Point): boolean {
    return this.field.equal(xOf(a), xOf(b));
  }

  haveSameY(a: Point, b: Point): boolean {
    return this.field.equal(storedYOf(a), storedYOf(b), isNegated(a) === isNegated(b) ? 1 : -1);
  }

  /** No point has y = 0, so negation always changes the parity. */
  parityOfY(point: Point): number {
    return this.field.parity(storedYOf(point)) ^ (isNegated(point) ? 1 : 0);
  }

  /** Whether `point` is finite, with the x at that address and a y of that parity. */
  isAt(point: Point, x: number, parity: number): boolean {
    return point !== INFINITY && this.field.equal(xOf(point), x) && this.parityOfY(point) === parity;
  }

  #list(points: readonly Point[], filler = INFINITY): number {
    if (points.length + 2 > MAX_NAMES) throw new RangeError('Too many points at once.');
    for (let i = 0; i < points.length; i++) this.#names[i] = points[i];
    this.#names[points.length] = this.#names[points.length + 1] = filler;
    return this.#names.byteOffset;
  }
}
