// Poly1305 (RFC 8439) over whole blocks, modulo p = 2^130 - 5, in five limbs of 26 bits. No branch and no address
// depends on a key or on the data.
import type { Assembler } from '../wasm/assembler.ts';
import { i64, type I32, type I64 } from '../wasm/instructions.ts';

export const BLOCK_SIZE = 16;
/** Offsets in bytes: the two halves of the key, with r already clamped, and the limbs of the sum h, which start at zero. */
export const State = { r: 0, s: 16, h: 32, size: 52 } as const;

const LIMB_BITS = 26;
const LIMBS = [0, 1, 2, 3, 4];
const TOP = LIMBS.length - 1;
/** 2^130 modulo p. */
const WRAP = i64.const(5);
/** Bit 128, which is set in every block, within the top limb. */
const BLOCK_MARK = i64.const(1 << (128 - TOP * LIMB_BITS));

const low = (x: I64): I64 => i64.and(x, i64.const((1 << LIMB_BITS) - 1));
const high = (x: I64): I64 => i64.shrU(x, LIMB_BITS);
const sum = (...terms: I64[]): I64 => terms.reduce((a, b) => i64.add(a, b));

/** Of a little-endian number of 16 bytes. Limb i starts 2i bits into byte 3i. */
const limbsAt = (address: I32, offset: number): I64[] =>
  LIMBS.map((i) => low(i64.shrU(i64.load32U(address, offset + 3 * i), 2 * i)));
const sumIn = (state: I32): I64[] => LIMBS.map((i) => i64.load32U(state, State.h + 4 * i));

export interface Poly1305Code {
  /** One block or more. */
  absorb(state: number, start: number, end: number): void;
  /** Writes the 16 bytes of the tag. */
  finish(state: number, tag: number): void;
}

export function exportPoly1305(assembler: Assembler): void {
  // With the block added, a limb of h is below 2^28, and one of 5r is below 2^29, so five products stay below 2^60.
  // After the carries every limb is below 2^26, but for the second, which may be up to 2^11 more.
  assembler.export('poly1305.absorb', 3, (body, state, start, end) => {
    const r = limbsAt(state, State.r).map((limb) => body.let(limb));
    const wrapped = r.map((limb) => body.let(i64.mul(limb, WRAP)));
    const h = sumIn(state).map((limb) => body.let(limb));
    body.loop(start, end, BLOCK_SIZE, (block) => {
      const a = limbsAt(block, 0).map((limb, i) => body.let(sum(h[i], i === TOP ? i64.or(limb, BLOCK_MARK) : limb)));
      const column = (k: number): I64[] =>
        LIMBS.map((i) => i64.mul(a[i], i <= k ? r[k - i] : wrapped[k - i + LIMBS.length]));
      let carry = i64.const(0);
      for (const k of LIMBS) {
        const total = body.let(sum(...column(k), carry));
        h[k].set(low(total));
        carry = high(total);
      }
      const first = body.let(sum(h[0], i64.mul(carry, WRAP)));
      h[0].set(low(first));
      h[1].set(sum(h[1], high(first)));
    });
    h.forEach((limb, i) => body.do(i64.store32(state, State.h + 4 * i, limb)));
  });

  // h is below 2p, and reaches p just when h + 5 reaches 2^130. Modulo 2^128, taking p away is adding 5.
  assembler.export('poly1305.finish', 2, (body, state, tag) => {
    const h = sumIn(state);
    const reachesP = h.reduce((carry, limb) => high(sum(limb, carry)), WRAP);
    let carry = sum(h[0], i64.mul(reachesP, WRAP));
    for (let word = 0; word < 4; word++) {
      const limb = i64.shl(h[word + 1], LIMB_BITS * (word + 1) - 32 * word);
      const total = body.let(sum(carry, limb, i64.load32U(state, State.s + 4 * word)));
      body.do(i64.store32(tag, 4 * word, total));
      carry = i64.shrU(total, 32);
    }
  });
}
