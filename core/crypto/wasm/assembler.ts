import { flatten, list, sized, text, unsigned, type Code } from './encoding.ts';
import { i32, pointer, TYPE_CODES, type Address, type I32, type Type, type Value } from './instructions.ts';

const PREAMBLE = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const PAGE_SIZE = 65_536;
const Section = { type: 1, function: 3, memory: 5, export: 7, code: 10, data: 11 };
const Export = { function: 0, memory: 2 };
const Op = { loop: 0x03, end: 0x0b, brIf: 0x0d, call: 0x10, localGet: 0x20, localSet: 0x21 };
const FUNCTION_TYPE = 0x60;
const NO_RESULT = 0x40;

interface Variable<T extends Type> extends Value<T> {
  set(value: Value<T>): void;
}

/** The statements of one function, in the order in which they are added. */
export class Body {
  readonly parameters: Variable<'i32'>[];
  readonly #locals: Type[] = [];
  readonly #statements: Code[] = [];

  constructor(arity: number) {
    this.parameters = Array.from({ length: arity }, (_, index) => this.#variable('i32', index));
  }

  #variable<T extends Type>(type: T, index: number): Variable<T> {
    const name = unsigned(index);
    return { type, code: [Op.localGet, name], set: (value) => this.do([value.code, Op.localSet, name]) };
  }

  do(statement: Code): void {
    this.#statements.push(statement);
  }

  /** Computes `value` here, and keeps it. */
  let<T extends Type>(value: Value<T>): Variable<T> {
    const variable = this.#variable(value.type, this.parameters.length + this.#locals.length);
    this.#locals.push(value.type);
    variable.set(value);
    return variable;
  }

  /** Runs `step` with a counter that goes from `start` towards `end`, and at least once. */
  loop(start: I32, end: I32, stride: number, step: (counter: I32) => void): void {
    const counter = this.let(start);
    this.do([Op.loop, NO_RESULT]);
    step(counter);
    counter.set(i32.add(counter, i32.const(stride)));
    this.do([i32.ltU(counter, end).code, Op.brIf, 0, Op.end]);
  }

  encode(): Code {
    return sized([list(this.#locals.map((type) => [1, TYPE_CODES[type]])), this.#statements, Op.end]);
  }
}

/** The statement that calls a function. */
export type Call = (...operands: Address[]) => Code;

export interface Instance {
  /** The memory never grows, so views of it last. */
  readonly buffer: ArrayBuffer;
  /** The functions that were exported as `family.name`, by name. */
  functions<Functions>(family: string): Functions;
}

/** A module in the making. Its functions take addresses and counts, and leave their results in memory. */
export class Assembler {
  readonly #bodies: Body[] = [];
  readonly #exports: Code[] = [[text('memory'), Export.memory, 0]];
  readonly #data = new Map<string, { address: number; bytes: number[] }>();
  #memorySize = 0;

  /** Sets memory aside, on a boundary that suits vectors. It starts as zeros. */
  reserve(size: number): number {
    const address = this.#memorySize;
    this.#memorySize += Math.ceil(size / 16) * 16;
    return address;
  }

  /** The address of a constant. Equal constants share one. */
  constant(values: Float64Array | Int32Array): number {
    const key = `${values.BYTES_PER_ELEMENT} ${values.join()}`;
    const known = this.#data.get(key);
    if (known) return known.address;
    const address = this.reserve(values.byteLength);
    this.#data.set(key, { address, bytes: Array.from(new Uint8Array(values.buffer)) });
    return address;
  }

  function(arity: number, write: (body: Body, ...parameters: I32[]) => void): Call {
    const body = new Body(arity);
    const index = this.#bodies.push(body) - 1;
    write(body, ...body.parameters);
    return (...operands) => [operands.map((operand) => pointer(operand).code), Op.call, unsigned(index)];
  }

  export(name: string, arity: number, write: (body: Body, ...parameters: I32[]) => void): void {
    this.#exports.push([text(name), Export.function, unsigned(this.#bodies.length)]);
    this.function(arity, write);
  }

  encode(): Uint8Array<ArrayBuffer> {
    const section = (id: number, items: readonly Code[]): Code => [id, sized(list(items))];
    const types = this.#bodies.map((body) => [
      FUNCTION_TYPE,
      list(body.parameters.map(() => TYPE_CODES.i32)),
      list([]),
    ]);
    const typeIndexes = this.#bodies.map((_, index) => unsigned(index));
    const pages = unsigned(Math.ceil(this.#memorySize / PAGE_SIZE));
    const bodies = this.#bodies.map((body) => body.encode());
    const data = [...this.#data.values()].map(({ address, bytes }) => [0, pointer(address).code, Op.end, list(bytes)]);
    return new Uint8Array(
      flatten([
        PREAMBLE,
        section(Section.type, types),
        section(Section.function, typeIndexes),
        section(Section.memory, [[1, pages, pages]]),
        section(Section.export, this.#exports),
        section(Section.code, bodies),
        section(Section.data, data),
      ]),
    );
  }

  /** Throws where WebAssembly, or an instruction in use, is missing. */
  instantiate(): Instance {
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(this.encode()));
    const named = Object.entries(exports).map(([name, value]) => [...name.split('.'), value] as const);
    return {
      buffer: (exports.memory as WebAssembly.Memory).buffer,
      functions: <Functions>(family: string) =>
        Object.fromEntries(named.filter((entry) => entry[0] === family).map((entry) => entry.slice(1))) as Functions,
    };
  }
}
