// ChaCha20 as RFC 8439 gives it, four blocks side by side. No branch and no address depends on a key or on the data.
import type { Assembler } from '../wasm/assembler.ts';
import { i32, i32x4, v128, type V128 } from '../wasm/instructions.ts';
import { transpose } from './transpose.ts';

export const BLOCK_SIZE = 64;
const LANES = 4;
/** What one pass covers. */
export const STRIDE = LANES * BLOCK_SIZE;
/** A state is sixteen words: a constant, the key, the block counter and the nonce. These are offsets in bytes. */
export const State = { key: 16, counter: 48, nonce: 52, size: 64 } as const;
export const STATE_CONSTANT = 'expand 32-byte k';

const WORDS = 16;
const COUNTER_WORD = State.counter / 4;
const DOUBLE_ROUNDS = 10;
/** The words of each quarter round: the columns, and then the diagonals. */
const QUARTERS = [0, 1].flatMap((slant) =>
  [0, 1, 2, 3].map((column) => [0, 1, 2, 3].map((row) => 4 * row + ((column + slant * row) % 4))),
);

/** Swapping the halves of each word takes fewer instructions than two shifts. */
const rotateLeft = (x: V128, bits: number): V128 =>
  bits === 16 ? v128.shuffle(x, x, [1, 0, 3, 2, 5, 4, 7, 6]) : v128.or(i32x4.shl(x, bits), i32x4.shrU(x, 32 - bits));

export interface ChaCha20Code {
  /** XORs the key stream into memory, in whole strides: at least one, and so maybe past `end`. */
  xor(state: number, start: number, end: number): void;
}

export function exportChaCha20(assembler: Assembler): void {
  const laneNumbers = v128.load(assembler.constant(Int32Array.of(0, 1, 2, 3)));
  const laneCount = v128.load(assembler.constant(new Int32Array(LANES).fill(LANES)));

  assembler.export('chacha20.xor', 3, (body, state, start, end) => {
    const counters = body.let(i32x4.add(v128.load32Splat(state, State.counter), laneNumbers));
    const initial = (word: number): V128 => (word === COUNTER_WORD ? counters : v128.load32Splat(state, 4 * word));

    body.loop(start, end, STRIDE, (blocks) => {
      const x = Array.from({ length: WORDS }, (_, word) => body.let(initial(word)));
      const mix = (a: number, b: number, d: number, bits: number): void => {
        x[a].set(i32x4.add(x[a], x[b]));
        x[d].set(v128.xor(x[d], x[a]));
        x[d].set(rotateLeft(x[d], bits));
      };
      body.loop(i32.const(0), i32.const(DOUBLE_ROUNDS), 1, () => {
        for (const [a, b, c, d] of QUARTERS) {
          mix(a, b, d, 16);
          mix(c, d, b, 12);
          mix(a, b, d, 8);
          mix(c, d, b, 7);
        }
      });
      for (let first = 0; first < WORDS; first += LANES) {
        const sums = x.slice(first, first + LANES).map((word, i) => body.let(i32x4.add(word, initial(first + i))));
        transpose(body, sums).forEach((stream, lane) => {
          const at = lane * BLOCK_SIZE + 4 * first;
          body.do(v128.store(blocks, at, v128.xor(v128.load(blocks, at), stream)));
        });
      }
      counters.set(i32x4.add(counters, laneCount));
    });
  });
}
