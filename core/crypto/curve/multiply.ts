import { together, type Task } from './adder.ts';
import type { Curve } from './curve.ts';
import { horner, type Jacobian } from './horner.ts';
import { rootsOf } from './lift.ts';
import { INFINITY, negate, withSignOf, type Coordinates, type Point } from './points.ts';
import type { NumberArray } from './workspace.ts';

/** The halves of a split scalar are below 2^128, and a signed digit may carry into one more bit. */
export const HALF_SCALAR_BITS = 130;
const KEY_WINDOW = 5;
const KEY_DIGITS = HALF_SCALAR_BITS / KEY_WINDOW;
/** 26 tables of 512 points take 2.3 MB. */
const G_WINDOW = 10;
const G_DIGITS = Math.ceil(258 / G_WINDOW);

/** Multiples of some points, from the point itself up to half of 2^bits times it. */
interface Tables {
  readonly multiples: readonly Point[];
  readonly bits: number;
  /** Room for the digits of a factor. */
  readonly digits: Int32Array;
  /** Whether there is a table for each digit of any factor, or one for all the digits of each factor. */
  readonly per: 'digit' | 'factor';
}

/** A row for each factor: the multiple that each of its digits stands for. */
function pickTerms({ scalars }: Curve, { multiples, bits, digits, per }: Tables, factors: NumberArray): Point[] {
  const terms = new Array<Point>(factors.length * digits.length);
  const isPerDigit = per === 'digit';
  for (let factor = 0, at = 0; factor < factors.length; factor++) {
    scalars.digits(factors.at(factor), bits, digits);
    for (let place = 0; place < digits.length; place++) {
      const digit = digits[place];
      const table = (isPerDigit ? place : factor) << (bits - 1);
      // A multiple can be infinity too: a point that is off the curve may have a small order on its twist.
      const multiple = digit === 0 ? INFINITY : multiples[table + Math.abs(digit) - 1];
      terms[at++] = withSignOf(digit, multiple);
    }
  }
  return terms;
}

/** A table of 2^(bits·i)·Q for each digit i, so that a multiple of Q takes no doubling. */
function tablesOf({ code, field, points, workspace, adder }: Curve, point: Point, bits: number, count: number): Tables {
  const { x, y } = points.coordinates([point]);
  const running = [x, y, field.repeat(field.one, 2)];
  const [X, Y, Z] = running.map(() => workspace.array(count));
  for (let place = 0; place < count; place++) {
    if (place > 0) code.group.double(x.address, y.address, running[2].address, bits);
    [X, Y, Z].forEach((array, i) => workspace.copy(array.at(place), running[i].address));
  }
  // The group's order is odd, so none is infinity.
  const w = field.invertNonZero(Z);
  const ww = field.square(w);
  const bases = points.from({ x: field.multiply(X, ww), y: field.multiply(Y, field.multiply(ww, w)) });
  const multiples = adder.run(adder.multiples(bases, 2 ** (bits - 1)));
  return { multiples, bits, digits: new Int32Array(count), per: 'digit' };
}

/** The two terms of u·G + v·Q. */
export interface Terms {
  readonly uG: Point[];
  readonly vQ: Point[];
}

export class Multiplier {
  readonly #ofG: Tables;
  readonly #keyDigits = new Int32Array(KEY_DIGITS);

  constructor(readonly curve: Curve) {
    this.#ofG = tablesOf(curve, curve.generator, G_WINDOW, G_DIGITS);
  }

  /** u·G for each u. */
  timesG(u: NumberArray): Task<Point[]> {
    return this.#lookUp(this.#ofG, u);
  }

  /** u·G + v·Q for one point Q on the curve. It gets tables like those of G, which save each v its 125 doublings. */
  combineWithOne(u: NumberArray, v: NumberArray, key: Point): Point[] {
    const { curve } = this;
    const { adder, points } = curve;
    const tables = tablesOf(curve, key, KEY_WINDOW, KEY_DIGITS);
    const halves = curve.split(v).map((half) => this.#lookUp(tables, half));
    const [uG, v1Q, v2Q] = adder.run(together([this.timesG(u), ...halves]));
    const vQ = adder.run(adder.addEach(v1Q, points.timesLambda(v2Q)));
    return adder.run(adder.addEach(uG, vQ));
  }

  /**
   * The tables are of a point of order N. Two runs of a factor's digits never meet in one x: the higher is a multiple
   * of a place value that the lower does not reach, and both together stay short of N, as the factor is centred.
   */
  #lookUp(tables: Tables, factors: NumberArray): Task<Point[]> {
    return this.curve.adder.sumRows(pickTerms(this.curve, tables, factors), tables.digits.length, true);
  }

  /**
   * u·G and v·Q, for the point Q with each x and an even y. Where there is no such point, both are infinity. `likelyX`
   * is the x that their sum or difference should have. It affects only the speed.
   *
   * Q's y would cost a square root, so it is put off. With c = y², the point Q′ = (c·x, c²) is Q on the isomorphic
   * curve Y² = X³ + 7c³, and a Jacobian (X, Y, Z) on that curve is (X, Y, y·Z) on ours.
   */
  terms(u: NumberArray, v: NumberArray, xOfQ: NumberArray, likelyX: NumberArray): Terms {
    const { curve } = this;
    const { field, points } = curve;
    const c = curve.ySquaredAt(xOfQ);
    const images = points.from({ x: field.multiply(c, xOfQ), y: field.square(c) });
    const { product, uG } = this.#multiply(u, v, images);
    const isInfinite = images.map((_, i) => field.isZero(product.Z.at(i)));

    // v·Q = (x, t·y)
    const w = field.invert(field.multiply(product.Z, c));
    const cww = field.multiply(c, field.square(w));
    const x = field.multiply(product.X, cww);
    const t = field.multiply(product.Y, field.multiply(cww, w));

    const { roots, exists } = rootsOf(curve, c, this.#guessY({ x, y: t }, c, points.coordinates(uG), likelyX));
    const vQ = points.from({ x, y: field.multiply(t, roots) }).map((point, i) => {
      if (isInfinite[i] || !exists[i]) return INFINITY;
      return field.parity(roots.at(i)) === 0 ? point : negate(point);
    });
    return { uG: uG.map((point, i) => (exists[i] ? point : INFINITY)), vQ };
  }

  /**
   * u·G and v·Q, whose additions share their rounds. With v = v1 + v2·λ, each place of Horner's rule adds d1·Q + d2·λQ.
   *
   * On the curve, that rule never meets its exception. The total so far is (a + b·λ)·Q, with a and b multiples of 32.
   * It has the x of the next term only if (a ± d1, b ± d2) is in the lattice of `split`. That pair is within 32 of a
   * fraction of (v1, v2), which lies in the cell around zero, far from any other point of the lattice. And it is zero
   * only if a and b are, as digits do not exceed 16; but then all the terms so far were infinity.
   */
  #multiply(u: NumberArray, v: NumberArray, keys: readonly Point[]): { product: Jacobian; uG: Point[] } {
    const [uG, rows] = this.curve.adder.run(together([this.timesG(u), this.#rowsOf(v, keys)]));
    return { product: horner(this.curve, rows, KEY_DIGITS, KEY_WINDOW), uG };
  }

  /** For each key and each place, d1·Q + d2·λQ. */
  *#rowsOf(v: NumberArray, keys: readonly Point[]): Task<Point[]> {
    const { curve } = this;
    const { adder, points } = curve;
    const [v1, v2] = curve.split(v);
    const ofQ = yield* adder.multiples(keys, 2 ** (KEY_WINDOW - 1));
    const termsOf = (multiples: Point[], half: NumberArray): Point[] =>
      pickTerms(curve, { multiples, bits: KEY_WINDOW, digits: this.#keyDigits, per: 'factor' }, half);
    return yield* adder.addEach(termsOf(ofQ, v1), termsOf(points.timesLambda(ofQ), v2));
  }

  /**
   * If (a.x, a.y·y) + b has the given x, the chord's slope gives (b.y − a.y·y)² = (x + a.x + b.x)·(b.x − a.x)².
   * Since y² = c, that is linear in y.
   */
  #guessY(a: Coordinates, c: NumberArray, b: Coordinates, x: NumberArray): NumberArray {
    const { field } = this.curve;
    const riseSquared = field.multiply(field.add(x, field.add(a.x, b.x)), field.square(field.subtract(b.x, a.x)));
    const squares = field.add(field.square(b.y), field.multiply(field.square(a.y), c));
    return field.multiply(field.subtract(squares, riseSquared), field.invert(field.multiply(field.add(a.y, a.y), b.y)));
  }
}
