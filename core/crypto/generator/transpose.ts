import type { Body } from '../wasm/assembler.ts';
import { v128, type V128 } from '../wasm/instructions.ts';

/** Turns four words of each of four messages into four vectors with a lane for each message, and back. */
export function transpose(body: Body, rows: V128[]): V128[] {
  const interleave = ([a, b, c, d]: V128[]): V128[] =>
    [
      v128.shuffle(a, c, [0, 4, 1, 5]),
      v128.shuffle(a, c, [2, 6, 3, 7]),
      v128.shuffle(b, d, [0, 4, 1, 5]),
      v128.shuffle(b, d, [2, 6, 3, 7]),
    ].map((row) => body.let(row));
  return interleave(interleave(rows));
}
