import { instantiateCurveModule } from '../generator/curve-module.ts';
import { G, N, P } from '../generator/secp256k1.ts';
import { Adder } from './adder.ts';
import { Points } from './points.ts';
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
  readonly #seven = this.field.constant(7n);

  /** x³ + 7 */
  ySquaredAt(x: NumberArray): NumberArray {
    const { field } = this;
    return field.add(field.multiply(field.square(x), x), field.repeat(this.#seven, x.length));
  }

  /** The halves of each scalar: k = k1 + k2·λ. */
  split(k: NumberArray): [k1: NumberArray, k2: NumberArray] {
    const [k1, k2] = [this.workspace.array(k.length), this.workspace.array(k.length)];
    this.code.scalars.split(k.size, k1.address, k2.address, k.address);
    return [k1, k2];
  }
}
