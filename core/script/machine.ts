import { fail, type ScriptError } from './errors.ts';
import { ScriptFlag } from './flags.ts';
import { decodeNumber, encodeNumber, isMinimalNumber, MAX_NUMBER_SIZE } from './items.ts';
import { MAX_OPERATIONS } from './limits.ts';
import { NO_SEPARATOR } from './sighash.ts';
import type { Phase, Spend } from './spend.ts';
import { Tokenizer } from './tokenizer.ts';

/** What only a tapscript has (BIP342). */
export interface TapscriptState {
  readonly leafHash: Uint8Array;
  readonly annexHash: Uint8Array | undefined;
  /** Each signature uses up some of this, which ties the work that an input causes to its size. */
  signatureBudget: number;
}

/** What each opcode of one group does. */
export type Operations = Readonly<Record<number, (machine: Machine) => void>>;

/** The state of one script as it runs. Its methods fail the script where an operand is missing or malformed. */
export class Machine {
  readonly tokens: Tokenizer;
  /** True in segwit v0 and in tapscript. */
  readonly isWitness: boolean;
  readonly altStack: Uint8Array[] = [];
  /** How many operations came before the current one. */
  position = 0;
  /** Where the last CODESEPARATOR that ran ends, and its position. */
  codeStart = 0;
  separatorPosition = NO_SEPARATOR;
  /** How many IFs are open, and the depth of the outermost one whose branch is not taken (zero when all are). */
  openBranches = 0;
  skippedBranch = 0;
  #operationCount = 0;

  constructor(
    readonly spend: Spend,
    readonly script: Uint8Array,
    readonly stack: Uint8Array[],
    readonly phase: Phase,
    readonly tapscript: TapscriptState | undefined,
  ) {
    this.tokens = new Tokenizer(script);
    this.isWitness = phase === 'witnessScript' || phase === 'tapscript';
  }

  get isExecuting(): boolean {
    return this.skippedBranch === 0;
  }

  countOperations(count: number): void {
    this.#operationCount += count;
    if (this.#operationCount > MAX_OPERATIONS && !this.tapscript) fail('OP_COUNT');
  }

  /** An operation calls this first where a missing operand must be reported before a malformed one. */
  require(items: number): void {
    if (this.stack.length < items) fail('INVALID_STACK_OPERATION');
  }

  /** The top item has depth zero. */
  peek(depth = 0): Uint8Array {
    this.require(depth + 1);
    return this.stack[this.stack.length - 1 - depth];
  }

  pop(): Uint8Array {
    return this.stack.pop() ?? fail('INVALID_STACK_OPERATION');
  }

  push(item: Uint8Array): void {
    this.stack.push(item);
  }

  peekNumber(depth = 0, maxSize = MAX_NUMBER_SIZE): number {
    const item = this.peek(depth);
    if (item.length > maxSize) fail('SCRIPTNUM');
    if (this.spend.enforces(ScriptFlag.MINIMALDATA) && !isMinimalNumber(item)) fail('SCRIPTNUM');
    return decodeNumber(item);
  }

  popNumber(): number {
    const value = this.peekNumber();
    this.stack.pop();
    return value;
  }

  pushNumber(value: number | boolean): void {
    this.stack.push(encodeNumber(Number(value)));
  }
}

/** The two opcodes of a test: one pushes its outcome, and its VERIFY form fails the script unless it holds. */
export const testAndVerify = (
  opcode: number,
  verifyOpcode: number,
  error: ScriptError,
  test: (machine: Machine) => boolean,
): Operations => ({
  [opcode]: (machine) => machine.pushNumber(test(machine)),
  [verifyOpcode]: (machine) => test(machine) || fail(error),
});
