// The instructions that the kernel uses, under their names in the specification. Each is a function from the code of
// its operands to the code of its result, so a nested call reads like the expression that it compiles.
import { signed, unsigned, type Code } from './encoding.ts';

export const TYPE_CODES = { i32: 0x7f, i64: 0x7e, v128: 0x7b } as const;
export type Type = keyof typeof TYPE_CODES;

/** Code that leaves one value on the stack. It runs wherever it is used: `Body.let` makes it run once. */
export interface Value<T extends Type> {
  readonly type: T;
  readonly code: Code;
}
export type I32 = Value<'i32'>;
export type I64 = Value<'i64'>;
export type V128 = Value<'v128'>;

/** A place in memory: fixed, or known only at run time. */
export type Address = number | I32;

const operator =
  <In extends Type[], Out extends Type>(_operands: [...In], type: Out, opcode: Code) =>
  (...operands: { [K in keyof In]: Value<In[K]> }): Value<Out> => ({
    type,
    code: [operands.map((operand) => operand.code), opcode],
  });

const simd = (opcode: number): Code => [0xfd, unsigned(opcode)];
const scalarBinary = (opcode: number): ((a: I32, b: I32) => I32) => operator(['i32', 'i32'], 'i32', opcode);
const wideBinary = (opcode: number): ((a: I64, b: I64) => I64) => operator(['i64', 'i64'], 'i64', opcode);
const wideShift =
  (opcode: number) =>
  (a: I64, bits: number): I64 =>
    wideBinary(opcode)(a, i64.const(bits));
const vectorBinary = (opcode: number): ((a: V128, b: V128) => V128) => operator(['v128', 'v128'], 'v128', simd(opcode));
const vectorShift =
  (opcode: number) =>
  (a: V128, bits: number): V128 => ({ type: 'v128', code: [a.code, i32.const(bits).code, simd(opcode)] });

export const pointer = (address: Address): I32 => (typeof address === 'number' ? i32.const(address) : address);

const UNALIGNED = 0;
const load =
  <T extends Type>(type: T, opcode: Code) =>
  (address: Address, offset = 0): Value<T> => ({
    type,
    code: [pointer(address).code, opcode, UNALIGNED, unsigned(offset)],
  });
const store =
  <T extends Type>(_type: T, opcode: Code) =>
  (address: Address, offset: number, value: Value<T>): Code => [
    [pointer(address).code, value.code],
    [opcode, UNALIGNED, unsigned(offset)],
  ];

export const i32 = {
  const: (value: number): I32 => ({ type: 'i32', code: [0x41, signed(value | 0)] }),
  load: load('i32', 0x28),
  store: store('i32', 0x36),
  ltU: scalarBinary(0x49),
  add: scalarBinary(0x6a),
  sub: scalarBinary(0x6b),
  and: scalarBinary(0x71),
  or: scalarBinary(0x72),
  xor: scalarBinary(0x73),
  shrU: scalarBinary(0x76),
  rotl: scalarBinary(0x77),
  rotr: scalarBinary(0x78),
};

export const i64 = {
  /** Of at most 32 bits, with its sign. */
  const: (value: number): I64 => ({ type: 'i64', code: [0x42, signed(value)] }),
  load32U: load('i64', 0x35),
  store32: store('i64', 0x3e),
  add: wideBinary(0x7c),
  mul: wideBinary(0x7e),
  and: wideBinary(0x83),
  or: wideBinary(0x84),
  shl: wideShift(0x86),
  shrU: wideShift(0x88),
};

export const v128 = {
  load: load('v128', simd(0x00)),
  load32Splat: load('v128', simd(0x09)),
  store: store('v128', simd(0x0b)),
  and: vectorBinary(0x4e),
  or: vectorBinary(0x50),
  xor: vectorBinary(0x51),
  /** Picks lanes of equal width from `a` and then `b`, which are numbered as one row. */
  shuffle(a: V128, b: V128, lanes: readonly number[]): V128 {
    const width = 16 / lanes.length;
    const bytes = lanes.map((lane) => Array.from({ length: width }, (_, byte) => lane * width + byte));
    return { type: 'v128', code: [a.code, b.code, simd(0x0d), bytes] };
  },
};

export const i32x4 = {
  shl: vectorShift(0xab),
  shrU: vectorShift(0xad),
  add: vectorBinary(0xae),
};

export const f64x2 = {
  add: vectorBinary(0xf0),
  sub: vectorBinary(0xf1),
  mul: vectorBinary(0xf2),
  /** a·b + c, rounded once or twice as the processor likes. Not every engine has it. */
  relaxedMadd: operator(['v128', 'v128', 'v128'], 'v128', simd(0x107)),
};
