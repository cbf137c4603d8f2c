import { ByteWriter } from '../wire/writer.ts';
import { encodeNumber, shortestPushOpcode } from './items.ts';
import { Op, pushOpcodeFor } from './opcodes.ts';

/** `new ScriptBuilder().op(Op.HASH160).push(hash).op(Op.EQUAL).build()` */
export class ScriptBuilder {
  readonly #writer = new ByteWriter(64);

  op(...opcodes: number[]): this {
    for (const opcode of opcodes) {
      if (opcode !== (opcode & 0xff)) throw new RangeError(`${opcode} is not an opcode`);
      this.#writer.uint8(opcode);
    }
    return this;
  }

  /** Pushes an item in the shortest way, as relay policy demands: the byte 0x05 becomes OP_5. */
  push(item: Uint8Array): this {
    const opcode = shortestPushOpcode(item);
    return opcode > Op.PUSHDATA4 ? this.op(opcode) : this.data(item);
  }

  /** Pushes a whole number in the shortest way. */
  number(value: number): this {
    if (!Number.isSafeInteger(value)) throw new RangeError(`${value} is not a whole number that a script can hold`);
    return this.push(encodeNumber(value));
  }

  /** Pushes bytes behind their length, even where a single opcode would do. */
  data(bytes: Uint8Array): this {
    const opcode = pushOpcodeFor(bytes.length);
    this.#writer.uint8(opcode);
    if (opcode === Op.PUSHDATA1) this.#writer.uint8(bytes.length);
    if (opcode === Op.PUSHDATA2) this.#writer.uint16(bytes.length);
    if (opcode === Op.PUSHDATA4) this.#writer.uint32(bytes.length);
    return this.raw(bytes);
  }

  /** Appends bytes that are script already. */
  raw(script: Uint8Array): this {
    this.#writer.bytes(script);
    return this;
  }

  build(): Uint8Array {
    return this.#writer.finish();
  }
}
