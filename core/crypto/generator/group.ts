// The group law. None of these formulas uses the curve's constant 7, so they hold on every curve y² = x³ + b.
import type { Assembler, Body } from '../wasm/assembler.ts';
import { f64x2, i32, v128, type I32, type V128 } from '../wasm/instructions.ts';
import { elementAt, term, type Arithmetic } from './formulas.ts';
import { ELEMENT_SIZE, VECTOR_SIZE } from './limbs.ts';
import { LOOSE } from './ring.ts';
import { BETA } from './secp256k1.ts';

/**
 * A stored point is one element, with x in its first lane and y in its second. It is named by its address, plus
 * NEGATED to mean its negative.
 */
export const NEGATED = 8;

/** `size` is the length in bytes of each array of elements, and `names` lists two points for each element. */
export interface GroupCode {
  gather(size: number, x: number, y: number, names: number): void;
  /** If both names of a pair are the same, the first lane is kept. */
  scatter(size: number, x: number, y: number, names: number): void;
  /** In place. */
  timesBeta(size: number, x: number): void;
  /** The slope of the line through two points, as a fraction: `rise` holds y2 on entry. */
  chord(size: number, rise: number, run: number, x1: number, y1: number, x2: number): void;
  tangent(size: number, rise: number, run: number, x1: number, y1: number): void;
  /** Replaces (x1, y1) by the sum of the two points on that line. */
  followSlope(size: number, rise: number, inverseRun: number, x1: number, y1: number, x2: number): void;
  /** In place, on Jacobian coordinates: (X, Y, Z) is the point (X/Z², Y/Z³). */
  double(X: number, Y: number, Z: number, times: number): void;
  /** Adds (x, y) in place. If both points have the same x, Z becomes zero; and once it is zero, it stays so. */
  addAffine(X: number, Y: number, Z: number, x: number, y: number): void;
}

const firstLanes = (a: V128, b: V128): V128 => v128.shuffle(a, b, [0, 2]);
const secondLanes = (a: V128, b: V128): V128 => v128.shuffle(a, b, [1, 3]);

function exportTransfers(assembler: Assembler): void {
  const exportTransfer = (name: string, write: (body: Body, x: I32, y: I32, pair: I32[]) => void): void =>
    assembler.export(name, 4, (body, size, xs, ys, names) => {
      const next = body.let(names);
      body.loop(i32.const(0), size, ELEMENT_SIZE, (offset) => {
        const pair = [0, 4].map((at) => body.let(i32.load(next, at)));
        write(body, body.let(i32.add(xs, offset)), body.let(i32.add(ys, offset)), pair);
        next.set(i32.add(next, i32.const(8)));
      });
    });

  const signTable = assembler.constant(Float64Array.of(1, -1, 0));
  exportTransfer('group.gather', (body, x, y, pair) => {
    const [signA, signB] = pair.map((name) => v128.load(i32.and(name, i32.const(NEGATED)), signTable));
    const signs = body.let(firstLanes(signA, signB));
    const addresses = pair.map((name) => body.let(i32.and(name, i32.const(~NEGATED))));
    for (let at = 0; at < ELEMENT_SIZE; at += VECTOR_SIZE) {
      const [a, b] = addresses.map((address) => body.let(v128.load(address, at)));
      body.do(v128.store(x, at, firstLanes(a, b)));
      body.do(v128.store(y, at, f64x2.mul(secondLanes(a, b), signs)));
    }
  });

  exportTransfer('group.scatter', (body, x, y, [a, b]) => {
    for (let at = 0; at < ELEMENT_SIZE; at += VECTOR_SIZE) {
      const [xs, ys] = [x, y].map((address) => body.let(v128.load(address, at)));
      body.do(v128.store(b, at, secondLanes(xs, ys)));
      body.do(v128.store(a, at, firstLanes(xs, ys)));
    }
  });
}

function exportAffine(field: Arithmetic): void {
  field.exportForEach('group.timesBeta', [1], ({ assign }, x) => assign(x, term(1, x, field.constant(BETA))));

  field.exportForEach('group.chord', [LOOSE, LOOSE, 1, 1, 1], ({ assign }, rise, run, x1, y1, x2) => {
    const y2 = elementAt(rise.address);
    assign(rise, term(1, y2), term(-1, y1));
    assign(run, term(1, x2), term(-1, x1));
  });

  field.exportForEach('group.tangent', [LOOSE, LOOSE, 1, 1], ({ assign }, rise, run, x1, y1) => {
    assign(rise, term(3, x1, x1));
    assign(run, term(2, y1));
  });

  field.exportForEach('group.followSlope', [LOOSE, 1, 1, 1, 1], ({ define, assign }, rise, inverseRun, x1, y1, x2) => {
    const slope = define(term(1, rise, inverseRun));
    const x3 = define(term(1, slope, slope), term(-1, x1), term(-1, x2));
    assign(y1, term(1, slope, define(term(1, x1), term(-1, x3))), term(-1, y1));
    assign(x1, term(1, x3));
  });
}

function exportJacobian(field: Arithmetic): void {
  field.assembler.export('group.double', 4, (body, x, y, z, times) => {
    const { define, assign } = field.in(body);
    const [X, Y, Z] = [x, y, z].map((address) => elementAt(address));
    body.loop(i32.const(0), times, 1, () => {
      const B = define(term(2, Y, Y));
      const M = define(term(3, X, X));
      const S = define(term(2, X, B));
      assign(Z, term(2, Y, Z));
      assign(X, term(1, M, M), term(-2, S));
      assign(Y, term(1, M, define(term(1, S), term(-1, X))), term(-2, B, B));
    });
  });

  field.assembler.export('group.addAffine', 5, (body, ...addresses) => {
    const { define, assign } = field.in(body);
    const [X, Y, Z, x, y] = addresses.map((address) => elementAt(address));
    const ZZ = define(term(1, Z, Z));
    const ZZZ = define(term(1, ZZ, Z));
    const H = define(term(1, x, ZZ), term(-1, X));
    const R = define(term(1, y, ZZZ), term(-1, Y));
    const HH = define(term(1, H, H));
    assign(Z, term(1, Z, H));
    const HHH = define(term(1, HH, H));
    const V = define(term(1, X, HH));
    assign(X, term(1, R, R), term(-1, HHH), term(-2, V));
    assign(Y, term(1, R, define(term(1, V), term(-1, X))), term(-1, Y, HHH));
  });
}

export function exportGroup(field: Arithmetic): void {
  exportTransfers(field.assembler);
  exportAffine(field);
  exportJacobian(field);
}
