import type { GroupCode } from '../generator/group.ts';
import { ELEMENT_SIZE } from '../generator/limbs.ts';
import { INFINITY, PointList, type Point, type Points } from './points.ts';
import type { Residues } from './residues.ts';
import { NumberArray, type Workspace } from './workspace.ts';

/** A computation in rounds. It yields to wait for the sums that it has asked the adder for. */
export type Task<Result> = Generator<void, Result, void>;

/** Runs tasks side by side, so that their rounds coincide. */
export function* together<Result>(tasks: readonly Task<Result>[]): Task<Result[]> {
  const results = new Array<Result>(tasks.length);
  let running = tasks.map((_, index) => index);
  for (;;) {
    running = running.filter((index) => {
      const step = tasks[index].next();
      if (step.done) results[index] = step.value;
      return !step.done;
    });
    if (running.length === 0) return results;
    yield;
  }
}

/** Enough to make the one inversion negligible, and few enough to stay in the processor's cache. */
const MAX_WAITING = 1024;

class Additions {
  readonly first: PointList;
  readonly second: PointList;
  readonly sums: PointList;

  constructor(workspace: Workspace) {
    this.first = new PointList(workspace, MAX_WAITING);
    this.second = new PointList(workspace, MAX_WAITING);
    this.sums = new PointList(workspace, MAX_WAITING);
  }

  get length(): number {
    return this.sums.length;
  }

  /** Of an array with a number for each addition. */
  get size(): number {
    return NumberArray.sizeFor(this.length);
  }

  push(a: Point, b: Point, sum: Point): Point {
    this.first.push(a);
    this.second.push(b);
    this.sums.push(sum);
    return sum;
  }

  clear(): void {
    this.first.length = this.second.length = this.sums.length = 0;
  }
}

/**
 * Adds points by the schoolbook rule, with all its cases. A slope needs a division, but additions that wait for each
 * other share one, and then cost six multiplications apiece: less than in any projective coordinates.
 */
export class Adder {
  readonly #chords: Additions;
  readonly #tangents: Additions;

  constructor(
    private readonly code: GroupCode,
    private readonly workspace: Workspace,
    private readonly field: Residues,
    private readonly points: Points,
  ) {
    this.#chords = new Additions(workspace);
    this.#tangents = new Additions(workspace);
  }

  /**
   * Names a + b. The caller must yield before it uses that point. If it knows that the two `areApart`, with no x in
   * common, neither is read yet: points that are not in the processor's cache are better fetched many at a time.
   */
  add(a: Point, b: Point, areApart = false): Point {
    if (a === INFINITY) return b;
    if (b === INFINITY) return a;
    if (this.#chords.length + this.#tangents.length >= MAX_WAITING) this.#settle();
    if (areApart || (a !== b && !this.points.haveSameX(a, b))) return this.#chords.push(a, b, this.points.allocate());
    return a === b || this.points.haveSameY(a, b) ? this.#tangents.push(a, b, this.points.allocate()) : INFINITY;
  }

  run<Result>(task: Task<Result>): Result {
    this.#clear(); // A task that threw may have left additions behind.
    for (;;) {
      const step = task.next();
      this.#settle();
      if (step.done) return step.value;
    }
  }

  /** The sums of two lists of points, place by place. */
  *addEach(a: readonly Point[], b: readonly Point[]): Task<Point[]> {
    const sums = this.#addEach(a, b);
    yield;
    return sums;
  }

  /** The sum of each row of `width` points. It adds neighbours until one is left, and uses the list up. */
  *sumRows(points: Point[], width: number, areApart = false): Task<Point[]> {
    for (let gap = 1; gap < width; gap *= 2) {
      this.#addNeighbours(points, width, gap, areApart);
      yield;
    }
    const sums = new Array<Point>(points.length / width);
    for (let row = 0; row < sums.length; row++) sums[row] = points[row * width];
    return sums;
  }

  /** It uses the list up. */
  *sum(points: Point[]): Task<Point> {
    return points.length === 0 ? INFINITY : (yield* this.sumRows(points, points.length))[0];
  }

  /** A row for each point: 1, 2 ... `count` times it, for a power of two. */
  *multiples(points: readonly Point[], count: number): Task<Point[]> {
    const tables = new Array<Point>(points.length * count);
    for (let row = 0; row < points.length; row++) tables[row * count] = points[row];
    for (let known = 1; known < count; known *= 2) {
      this.#doubleTables(tables, count, known);
      yield;
    }
    return tables;
  }

  // The loops stand apart from the generators, which engines compile late and poorly.
  #addEach(a: readonly Point[], b: readonly Point[]): Point[] {
    const sums = new Array<Point>(a.length);
    for (let i = 0; i < a.length; i++) sums[i] = this.add(a[i], b[i]);
    return sums;
  }

  #addNeighbours(points: Point[], width: number, gap: number, areApart: boolean): void {
    for (let row = 0; row < points.length; row += width)
      for (let i = row; i + gap < row + width; i += 2 * gap) points[i] = this.add(points[i], points[i + gap], areApart);
  }

  #doubleTables(tables: Point[], width: number, known: number): void {
    for (let row = 0; row < tables.length; row += width)
      for (let i = row; i < row + known; i++) tables[i + known] = this.add(tables[row + known - 1], tables[i]);
  }

  #clear(): void {
    this.#chords.clear();
    this.#tangents.clear();
  }

  #settle(): void {
    const { code, workspace } = this;
    // Both lanes of an element follow the same formula, so each kind fills whole elements.
    const kinds = [this.#chords, this.#tangents].filter((kind) => kind.length > 0);
    const size = kinds.reduce((total, kind) => total + kind.size, 0);
    if (size === 0) return;

    workspace.scoped(() => {
      const runs = workspace.array(2 * (size / ELEMENT_SIZE));
      const [x1, y1, x2, rise] = [0, 1, 2, 3].map(() => workspace.allocate(size));
      const offsetOf = (kind: Additions): number => (kind === kinds[0] ? 0 : kinds[0].size);
      for (const kind of kinds) {
        const at = offsetOf(kind);
        code.gather(kind.size, x1 + at, y1 + at, kind.first.seal());
        code.gather(kind.size, x2 + at, rise + at, kind.second.seal());
        if (kind === this.#chords) code.chord(kind.size, rise + at, runs.address + at, x1 + at, y1 + at, x2 + at);
        else code.tangent(kind.size, rise + at, runs.address + at, x1 + at, y1 + at);
      }
      // A chord's ends differ in x. A tangent's run is 2y, and y² = x³ + 7c³ is never zero: −7 is not a cube.
      code.followSlope(size, rise, this.field.invertNonZero(runs).address, x1, y1, x2);
      for (const kind of kinds) code.scatter(kind.size, x1 + offsetOf(kind), y1 + offsetOf(kind), kind.sums.seal());
    });
    this.#clear();
  }
}
