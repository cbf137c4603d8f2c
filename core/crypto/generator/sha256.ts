// SHA-256 as FIPS 180-4 gives it, written once and compiled twice: for one message, and for four side by side.
import type { Assembler, Body, Call } from '../wasm/assembler.ts';
import type { Code } from '../wasm/encoding.ts';
import { i32, i32x4, v128, type Address, type I32, type Type, type V128, type Value } from '../wasm/instructions.ts';
import { transpose } from './transpose.ts';

export const BLOCK_SIZE = 64;
export const STATE_WORDS = 8;
export const LANES = 4;
const BLOCK_WORDS = 16;
const ROUNDS = 64;

const PRIMES: bigint[] = [];
for (let n = 2n; PRIMES.length < ROUNDS; n++) if (PRIMES.every((prime) => n % prime !== 0n)) PRIMES.push(n);

/** The first 32 bits after the point. */
function fractionOfRoot(value: bigint, degree: bigint): number {
  let root = BigInt(Math.ceil(Number(value) ** (1 / Number(degree)) * 2 ** 32)) + 1n;
  while (root ** degree > value << (32n * degree)) root--;
  return Number(BigInt.asIntN(32, root));
}

export const INITIAL_STATE = Int32Array.from(PRIMES.slice(0, STATE_WORDS), (prime) => fractionOfRoot(prime, 2n));
const ROUND_CONSTANTS = PRIMES.map((prime) => fractionOfRoot(prime, 3n));
/** What follows a 32-byte message in its block: a one bit, zeros, and its length in bits. */
const DIGEST_PADDING = [1 << 31, 0, 0, 0, 0, 0, 0, 256];

/** The operations on a 32-bit word, or on a vector of them. */
interface Words<T extends Type> {
  readonly size: number;
  constant(value: number): Value<T>;
  load(address: Address, offset: number): Value<T>;
  store(address: Address, offset: number, value: Value<T>): Code;
  add(a: Value<T>, b: Value<T>): Value<T>;
  and(a: Value<T>, b: Value<T>): Value<T>;
  xor(a: Value<T>, b: Value<T>): Value<T>;
  shift(a: Value<T>, bits: number): Value<T>;
  /** The exclusive or of `a` rotated right by each amount, smallest first. */
  rotations(a: Value<T>, ...amounts: number[]): Value<T>;
}

const scalarWords: Words<'i32'> = {
  ...i32,
  size: 4,
  constant: i32.const,
  shift: (a, bits) => i32.shrU(a, i32.const(bits)),
  // Each rotation builds on the one before, which saves a processor with two-operand instructions a copy.
  rotations(a, first, ...rest) {
    const inner = rest.length > 0 ? i32.xor(scalarWords.rotations(a, ...rest.map((bits) => bits - first)), a) : a;
    return i32.rotr(inner, i32.const(first));
  },
};

const vectorWords = (assembler: Assembler): Words<'v128'> => ({
  ...v128,
  size: 4 * LANES,
  constant: (value) => v128.load(assembler.constant(new Int32Array(LANES).fill(value))),
  add: i32x4.add,
  shift: i32x4.shrU,
  rotations: (a, ...amounts) =>
    amounts.map((bits) => v128.or(i32x4.shrU(a, bits), i32x4.shl(a, 32 - bits))).reduce((x, y) => v128.xor(x, y)),
});

/** A function of (state, message) that absorbs the 16 words at `message`. */
function compression<T extends Type>(assembler: Assembler, words: Words<T>): Call {
  const { size, constant, load, store, add, and, xor, shift, rotations } = words;
  type Word = Value<T>;
  const sum = (...terms: Word[]): Word => terms.reduce((a, b) => add(a, b));
  const Σ0 = (x: Word): Word => rotations(x, 2, 13, 22);
  const Σ1 = (x: Word): Word => rotations(x, 6, 11, 25);
  const σ0 = (x: Word): Word => xor(rotations(x, 7, 18), shift(x, 3));
  const σ1 = (x: Word): Word => xor(rotations(x, 17, 19), shift(x, 10));
  const choice = (x: Word, y: Word, z: Word): Word => xor(and(x, xor(y, z)), z);
  // In this form, one round's x ^ y is the next round's y ^ z.
  const majority = (x: Word, y: Word, z: Word): Word => xor(and(xor(x, y), xor(y, z)), y);

  return assembler.function(2, (body, state, message) => {
    const W: Word[] = [];
    let [a, b, c, d, e, f, g, h] = Array.from({ length: STATE_WORDS }, (_, i): Word => body.let(load(state, i * size)));

    ROUND_CONSTANTS.forEach((K, t) => {
      W[t] = body.let(
        t < BLOCK_WORDS ? load(message, t * size) : sum(W[t - 16], σ0(W[t - 15]), W[t - 7], σ1(W[t - 2])),
      );
      const T1 = body.let(sum(h, W[t], constant(K), choice(e, f, g), Σ1(e)));
      [a, b, c, d, e, f, g, h] = [body.let(sum(T1, majority(a, b, c), Σ0(a))), a, b, c, body.let(add(d, T1)), e, f, g];
    });
    [a, b, c, d, e, f, g, h].forEach((word, i) => body.do(store(state, i * size, add(load(state, i * size), word))));
  });
}

/** Exports `family.restart` and `family.rehash`, and gives the compression function with the memory that it reads. */
function exportFamily<T extends Type>(assembler: Assembler, family: string, words: Words<T>): [Call, number] {
  const { size, constant, load, store } = words;
  const message = assembler.reserve(BLOCK_WORDS * size);
  const compress = compression(assembler, words);
  const restart = (body: Body, state: I32): void =>
    INITIAL_STATE.forEach((word, i) => body.do(store(state, i * size, constant(word))));

  assembler.export(`${family}.restart`, 1, restart);
  assembler.export(`${family}.rehash`, 1, (body, state) => {
    const digest = Array.from({ length: STATE_WORDS }, (_, i) => load(state, i * size));
    [...digest, ...DIGEST_PADDING.map(constant)].forEach((word, i) => body.do(store(message, i * size, word)));
    restart(body, state);
    body.do(compress(state, message));
  });
  return [compress, message];
}

const BYTE_SWAP = [3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12];

/** Four big-endian words. */
export function loadSwapped(body: Body, address: Address, offset: number): V128 {
  const bytes = body.let(v128.load(address, offset));
  return body.let(v128.shuffle(bytes, bytes, BYTE_SWAP));
}

interface Family {
  restart(state: number): void;
  /** Replaces a final state by the final state of the hash of its digest. */
  rehash(state: number): void;
}

/** A state is eight words. */
export interface Sha256Code extends Family {
  /** One block or more. */
  absorb(state: number, start: number, end: number): void;
}

/** A state is eight vectors, with a lane for each message. */
export interface Sha256LanesCode extends Family {
  absorb(state: number, block0: number, block1: number, block2: number, block3: number): void;
}

export function exportSha256(assembler: Assembler): void {
  const [compress, message] = exportFamily(assembler, 'sha256', scalarWords);
  assembler.export('sha256.absorb', 3, (body, state, start, end) =>
    body.loop(start, end, BLOCK_SIZE, (block) => {
      for (let at = 0; at < BLOCK_SIZE; at += 16) body.do(v128.store(message, at, loadSwapped(body, block, at)));
      body.do(compress(state, message));
    }),
  );
}

export function exportSha256Lanes(assembler: Assembler): void {
  const [compress, message] = exportFamily(assembler, 'lanes', vectorWords(assembler));
  assembler.export('lanes.absorb', 1 + LANES, (body, state, ...blocks) => {
    for (let at = 0; at < BLOCK_SIZE; at += 16) {
      const rows = blocks.map((block) => loadSwapped(body, block, at));
      transpose(body, rows).forEach((word, i) => body.do(v128.store(message, LANES * at + 16 * i, word)));
    }
    body.do(compress(state, message));
  });
}
