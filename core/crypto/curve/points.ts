import { NEGATED, type GroupCode } from '../generator/group.ts';
import { ELEMENT_SIZE, VECTOR_SIZE } from '../generator/limbs.ts';
import type { Residues } from './residues.ts';
import { NumberArray, SECOND_LANE, type Workspace } from './workspace.ts';

/** The name of a point in the module's memory: see NEGATED. */
export type Point = number;
export const INFINITY: Point = 0;

export const negate = (point: Point): Point => (point === INFINITY ? INFINITY : point ^ NEGATED);
/** Negates if `sign` is negative, unless the point is infinity. It has no branch, as a digit's sign is a coin toss. */
export const withSignOf = (sign: number, point: Point): Point =>
  point ^ (((sign & (INFINITY - point)) >> 31) & NEGATED);
export const xOf = (point: Point): number => point & ~NEGATED;
const storedYOf = (point: Point): number => xOf(point) + SECOND_LANE;
const isNegated = (point: Point): boolean => (point & NEGATED) !== 0;

export interface Coordinates {
  readonly x: NumberArray;
  readonly y: NumberArray;
}

/** Names of points, kept where the module can read them. */
export class PointList {
  length = 0;
  readonly #names: Int32Array;

  constructor(workspace: Workspace, capacity: number) {
    const address = workspace.allocate(Math.ceil((capacity + 1) / 4) * VECTOR_SIZE);
    this.#names = new Int32Array(workspace.doubles.buffer, address, capacity + 1);
  }

  push(point: Point): void {
    this.#names[this.length++] = point;
  }

  replace(points: readonly Point[], start = 0, end = points.length): this {
    if (end - start >= this.#names.length) throw new RangeError('Too many points at once.');
    this.length = 0;
    for (let i = start; i < end; i++) this.push(points[i]);
    return this;
  }

  /** The list's address. The module takes points in pairs, so the last is named twice. */
  seal(): number {
    this.#names[this.length] = this.#names[this.length - 1];
    return this.#names.byteOffset;
  }
}

/** The most points that are moved to or from arrays at once. */
const MAX_POINTS = 2048;
/** Few enough to stay in the processor's first cache. */
const POINTS_IN_CACHE = 32;

/** Points are stored one by one, to be picked freely, and moved into arrays to be computed with. */
export class Points {
  readonly #list: PointList;

  constructor(
    private readonly code: GroupCode,
    private readonly workspace: Workspace,
    private readonly field: Residues,
  ) {
    this.#list = new PointList(workspace, MAX_POINTS);
  }

  allocate(): Point {
    return this.workspace.allocate(ELEMENT_SIZE);
  }

  /** Infinity is given as (0, 0). */
  coordinates(points: readonly Point[]): Coordinates {
    const x = this.workspace.array(points.length);
    const y = this.workspace.array(points.length);
    this.code.gather(x.size, x.address, y.address, this.#list.replace(points).seal());
    return { x, y };
  }

  from({ x, y }: Coordinates): Point[] {
    const points = this.#allocateMany(x.length);
    this.code.scatter(x.size, x.address, y.address, this.#list.replace(points).seal());
    return points;
  }

  /** λ times each point. */
  timesLambda(points: readonly Point[]): Point[] {
    const { code, workspace } = this;
    const images = this.#allocateMany(points.length);
    const [x, y] = [workspace.array(POINTS_IN_CACHE).address, workspace.array(POINTS_IN_CACHE).address];
    for (let start = 0; start < points.length; start += POINTS_IN_CACHE) {
      const end = Math.min(points.length, start + POINTS_IN_CACHE);
      const size = NumberArray.sizeFor(end - start);
      code.gather(size, x, y, this.#list.replace(points, start, end).seal());
      code.timesBeta(size, x);
      code.scatter(size, x, y, this.#list.replace(images, start, end).seal());
    }
    for (let i = 0; i < points.length; i++) if (points[i] === INFINITY) images[i] = INFINITY;
    return images;
  }

  #allocateMany(count: number): Point[] {
    const points = new Array<Point>(count);
    for (let i = 0; i < count; i++) points[i] = this.allocate();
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
}
