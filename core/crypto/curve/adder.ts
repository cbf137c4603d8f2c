import type { GroupCode } from '../generator/group.ts';
import { INFINITY, type Point, type Points } from './points.ts';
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
  readonly first: Point[] = [];
  readonly second: Point[] = [];
  readonly sums: Point[] = [];

  push(a: Point, b: Point, sum: Point): Point {
    this.first.push(a);
    this.second.push(b);
    this.sums.push(sum);
    return sum;
  }
}

/**
 * Adds points by the schoolbook rule, with all its cases. A slope needs a division, but additions that wait for each
 * other share one, and then cost six multiplications apiece: less than in any projective coordinates.
 */
export class Adder {
  #chords = new Additions();
  #tangents = new Additions();

  constructor(
    private readonly code: GroupCode,
    private readonly workspace: Workspace,
    private readonly field: Residues,
    private readonly points: Points,
  ) {}

  /** Names a + b. The caller must yield before it uses that point. */
  add(a: Point, b: Point): Point {
    if (a === INFINITY) return b;
    if (b === INFINITY) return a;
    if (this.#chords.sums.length + this.#tangents.sums.length >= MAX_WAITING) this.#settle();
    if (a !== b && !this.points.haveSameX(a, b)) return this.#chords.push(a, b, this.points.allocate());
    return a === b || this.points.haveSameY(a, b) ? this.#tangents.push(a, b, this.points.allocate()) : INFINITY;
  }

  run<Result>(task: Task<Result>): Result {
    this.#take(); // A task that threw may have left additions behind.
    for (;;) {
      const step = task.next();
      this.#settle();
      if (step.done) return step.value;
    }
  }

  /** The sums of two lists of points, place by place. */
  *addEach(a: readonly Point[], b: readonly Point[]): Task<Point[]> {
    const sums = a.map((point, i) => this.add(point, b[i]));
    yield;
    return sums;
  }

  *sum(points: readonly Point[]): Task<Point> {
    while (points.length > 1) {
      const sums: Point[] = [];
      for (let i = 0; i < points.length; i += 2)
        sums.push(i + 1 < points.length ? this.add(points[i], points[i + 1]) : points[i]);
      points = sums;
      yield;
    }
    return points.length > 0 ? points[0] : INFINITY;
  }

  /** 0, 1, 2 ... `count` times `point`, for a power of two. */
  *multiples(point: Point, count: number): Task<Point[]> {
    const table = [INFINITY, point];
    for (let known = 1; known < count; known *= 2) {
      for (let i = 1; i <= known; i++) table.push(this.add(table[known], table[i]));
      yield;
    }
    return table;
  }

  #take(): { chords: Additions; tangents: Additions } {
    const waiting = { chords: this.#chords, tangents: this.#tangents };
    this.#chords = new Additions();
    this.#tangents = new Additions();
    return waiting;
  }

  #settle(): void {
    const { code, workspace, points } = this;
    const { chords, tangents } = this.#take();
    if (chords.sums.length + tangents.sums.length === 0) return;

    // Both lanes of an element follow the same formula, so an odd chord is drawn twice.
    if (chords.sums.length % 2 === 1) chords.push(chords.first[0], chords.second[0], chords.sums[0]);
    const chordsSize = chords.sums.length > 0 ? NumberArray.sizeFor(chords.sums.length) : 0;

    workspace.scoped(() => {
      const { x: x1, y: y1 } = points.coordinates(chords.first.concat(tangents.first));
      const { x: x2, y: rise } = points.coordinates(chords.second.concat(tangents.second));
      const run = workspace.array(x1.length);
      if (chordsSize > 0) code.chord(chordsSize, rise.address, run.address, x1.address, y1.address, x2.address);
      if (chordsSize < run.size) {
        const rest = (array: NumberArray): number => array.address + chordsSize;
        code.tangent(run.size - chordsSize, rest(rise), rest(run), rest(x1), rest(y1));
      }
      // A chord's ends differ in x. A tangent's run is 2y, and y² = x³ + 7c³ is never zero: −7 is not a cube.
      const inverseRun = this.field.invertNonZero(run);
      code.followSlope(run.size, rise.address, inverseRun.address, x1.address, y1.address, x2.address);
      points.store(chords.sums.concat(tangents.sums), { x: x1, y: y1 });
    });
  }
}
