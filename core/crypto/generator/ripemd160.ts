// RIPEMD-160 of exactly one SHA-256 digest, which is all that HASH160 needs.
import type { Assembler, Body } from '../wasm/assembler.ts';
import { i32, v128, type I32 } from '../wasm/instructions.ts';
import { loadSwapped } from './sha256.ts';

const { add, and, or, xor } = i32;
const not = (x: I32): I32 => xor(x, i32.const(-1));
const rotate = (x: I32, bits: number): I32 => i32.rotl(x, i32.const(bits));

const INITIAL_STATE = [0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0];
/** What follows a 32-byte message in its block: a one bit, zeros, and its length in bits. */
const DIGEST_PADDING = [0x80, 0, 0, 0, 0, 0, 256, 0];

type Mixer = (x: I32, y: I32, z: I32) => I32;
const MIXERS: Mixer[] = [
  (x, y, z) => xor(x, xor(y, z)),
  (x, y, z) => xor(and(x, xor(y, z)), z),
  (x, y, z) => xor(or(x, not(y)), z),
  (x, y, z) => xor(and(z, xor(x, y)), y),
  (x, y, z) => xor(x, or(y, not(z))),
];

/** Each round reads the words in the order of the round before, permuted by this. */
const ρ = [7, 4, 13, 1, 10, 6, 15, 3, 12, 0, 9, 5, 2, 14, 11, 8];
/** By round and word. */
const ROTATIONS = [
  [11, 14, 15, 12, 5, 8, 7, 9, 11, 13, 14, 15, 6, 7, 9, 8],
  [12, 13, 11, 15, 6, 9, 9, 7, 12, 15, 11, 13, 7, 8, 7, 7],
  [13, 15, 14, 11, 7, 7, 6, 8, 13, 14, 13, 12, 5, 5, 6, 9],
  [14, 11, 12, 14, 8, 6, 5, 5, 15, 12, 15, 14, 9, 9, 8, 6],
  [15, 12, 13, 13, 9, 5, 8, 6, 14, 11, 12, 11, 8, 6, 5, 5],
];

interface Line {
  readonly firstOrder: readonly number[];
  readonly mixers: readonly Mixer[];
  readonly constants: readonly number[];
}

const LINES: Line[] = [
  { firstOrder: ρ.map((_, i) => i), mixers: MIXERS, constants: [0, 0x5a827999, 0x6ed9eba1, 0x8f1bbcdc, 0xa953fd4e] },
  {
    firstOrder: ρ.map((_, i) => (9 * i + 5) % 16),
    mixers: MIXERS.toReversed(),
    constants: [0x50a28be6, 0x5c4dd124, 0x6d703ef3, 0x7a6d76e9, 0],
  },
];

/** The final states of both lines. Their steps alternate, so that the processor can overlap them. */
function runLines(body: Body, message: I32[]): I32[][] {
  let states = LINES.map(() => INITIAL_STATE.map(i32.const));
  let orders = LINES.map((line) => line.firstOrder);
  ROTATIONS.forEach((rotations, round) => {
    for (let step = 0; step < message.length; step++) {
      states = states.map(([a, b, c, d, e], side) => {
        const { mixers, constants } = LINES[side];
        const word = orders[side][step];
        const sum = add(add(a, add(message[word], i32.const(constants[round]))), mixers[round](b, c, d));
        return [e, body.let(add(rotate(sum, rotations[word]), e)), b, body.let(rotate(c, 10)), d];
      });
    }
    orders = orders.map((order) => order.map((word) => ρ[word]));
  });
  return states;
}

export interface Ripemd160Code {
  /** Overwrites a final state of SHA-256 with the 20 bytes of the hash of its digest. */
  rehash(state: number): void;
}

export function exportRipemd160(assembler: Assembler): void {
  assembler.export('ripemd160.rehash', 1, (body, state) => {
    for (const at of [0, 16]) body.do(v128.store(state, at, loadSwapped(body, state, at)));
    const digest = DIGEST_PADDING.map((_, i) => i32.load(state, 4 * i));
    const [left, right] = runLines(body, [...digest, ...DIGEST_PADDING.map(i32.const)]);
    INITIAL_STATE.forEach((_, i) => {
      const word = add(i32.const(INITIAL_STATE[(i + 1) % 5]), add(left[(i + 2) % 5], right[(i + 3) % 5]));
      body.do(i32.store(state, 4 * i, word));
    });
  });
}
