import { instantiateCurveModule } from '../generator/curve-module.ts';
import { BETA, G, N, P } from '../generator/secp256k1.ts';
import { Adder } from './adder.ts';
import { INFINITY, Points, type Point } from './points.ts';
import { Residues } from './residues.ts';
import { Workspace, type NumberArray } from './workspace.ts';

/** For the table of G and the largest group of checks. Pages that are never touched cost nothing. */
const MEMORY_SIZE = 24 * 2 ** 20;

/** One instance of the generated module, and the arithmetic that is built on it. */
export class Curve {
  readonly code = instantiateCurveModule(MEMORY_SIZE);
  readonly workspace = new Workspace(this.code);
  readonly field = new Residues(this.code.field, this.workspace, P);
  readonly scalars = new Residues(this.code.scalars, this.workspace, N);
  readonly points = new Points(this.code.group, this.workspace, this.field);
  readonly adder = new Adder(this.code.group, this.workspace, this.field, this.points);

  readonly generator = this.points.from({
    x: this.field.repeat(this.field.constant(G.x), 1),
    y: this.field.repeat(this.field.constant(G.y), 1),
  })[0];
  /** N, as a member of the field. */
  readonly order = this.field.constant(N);
  readonly #beta = this.field.constant(BETA);
  readonly #seven = this.field.constant(7n);

  /** x³ + 7 */
  ySquaredAt(x: NumberArray): NumberArray {
    const { field } = this;
    return field.add(field.multiply(field.square(x), x), field.repeat(this.#seven, x.length));
  }

  /** λ times each point. */
  timesLambda(points: readonly Point[]): Point[] {
    const finite = points.filter((point) => point !== INFINITY);
    const images = finite.map(() => this.points.allocate());
    this.workspace.scoped(() => {
      const { x, y } = this.points.coordinates(finite);
      this.points.store(images, { x: this.field.multiply(x, this.field.repeat(this.#beta, x.length)), y });
    });
    let next = 0;
    return points.map((point) => (point === INFINITY ? INFINITY : images[next++]));
  }

  /** The halves of each scalar: k = k1 + k2·λ. */
  split(k: NumberArray): [k1: NumberArray, k2: NumberArray] {
    const [k1, k2] = [this.workspace.array(k.length), this.workspace.array(k.length)];
    this.code.scalars.split(k.size, k1.address, k2.address, k.address);
    return [k1, k2];
  }
}
