import { partOf } from '../wire/bytes.ts';
import { lengthFieldSize, Op } from './opcodes.ts';

/**
 * A cursor over the operations of a script. Moving it allocates nothing.
 *
 *     for (const tokens = new Tokenizer(script); tokens.next(); ) use(tokens.opcode);
 */
export class Tokenizer {
  opcode: number = Op.INVALIDOPCODE;
  /** The current operation is `source[start..end]`, and what it pushes is `source[dataStart..end]`. */
  start: number;
  dataStart: number;
  end: number;
  /** Whether `next` stopped at a push that runs past the end of the script. That push begins at `end`. */
  isMalformed = false;
  readonly #limit: number;

  /** The script is `source[start..limit]`. */
  constructor(
    readonly source: Uint8Array,
    start = 0,
    limit = source.length,
  ) {
    this.start = this.dataStart = this.end = start;
    this.#limit = limit;
  }

  /** Moves to the next operation. False at the end of the script, or where it is malformed. */
  next(): boolean {
    const { source, end: start } = this;
    if (start >= this.#limit) return false;
    const opcode = source[start];
    const dataStart = start + 1 + lengthFieldSize(opcode);
    let length = opcode < Op.PUSHDATA1 ? opcode : 0;
    for (let at = Math.min(dataStart, this.#limit) - 1; at > start; at--) length = length * 256 + source[at];
    if (dataStart + length > this.#limit) {
      this.isMalformed = true;
      return false;
    }
    this.opcode = opcode;
    this.start = start;
    this.dataStart = dataStart;
    this.end = dataStart + length;
    return true;
  }

  /** Whether the operation pushes bytes that follow it. OP_0 does; OP_1 to OP_16 do not. */
  get isDataPush(): boolean {
    return this.opcode <= Op.PUSHDATA4;
  }

  get dataLength(): number {
    return this.end - this.dataStart;
  }

  /** The pushed bytes: a view of them, unless the script is short. */
  get data(): Uint8Array {
    return partOf(this.source, this.dataStart, this.end);
  }
}
