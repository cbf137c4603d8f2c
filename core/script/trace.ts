// Records an input's way through the interpreter, as plain data for the debugger. Byte strings are hex.
import { toHex } from '../wire/bytes.ts';
import type { Output, Transaction } from '../wire/transaction.ts';
import { disassembleOperation, MALFORMED_ASM } from './disassemble.ts';
import { describeScriptError, type ScriptError } from './errors.ts';
import { hashTypeName, Sighash } from './hash-type.ts';
import { verifySpend } from './input.ts';
import { MAX_ITEM_SIZE } from './limits.ts';
import { Op } from './opcodes.ts';
import type { MachineState, Phase, ScriptTracer, SignatureCheck } from './spend.ts';
import { Tokenizer } from './tokenizer.ts';
import { spendOf } from './verify.ts';

export interface TracedSignature {
  readonly scheme: 'ecdsa' | 'schnorr';
  readonly signature: string;
  readonly publicKey: string;
  readonly hashType: number;
  /** Such as `ALL`, `DEFAULT` or `SINGLE|ANYONECANPAY`; an undefined type is given in hex. */
  readonly hashTypeName: string;
  /** The signature hash, in the order in which its bytes are signed. */
  readonly digest: string;
  readonly isValid: boolean;
}

export interface TracedStack {
  /** The top 100 items at most, the top one last. An item over 520 bytes is cut short, and ends in `…`. */
  readonly items: readonly string[];
  readonly size: number;
}

/** One operation, and the state after it. A step that fails shows the state before it. */
export interface TraceStep {
  /** False in a branch that is not taken. */
  readonly executed: boolean;
  readonly failed: boolean;
  readonly stack: TracedStack;
  readonly altStack: TracedStack;
  readonly signatures: readonly TracedSignature[];
}

export interface TracePhase {
  readonly name: Phase;
  /** Disassembled. `keyPath` and `controlBlock` have no script; their one check is given in words. */
  readonly operations: readonly string[];
  readonly initialStack: TracedStack;
  /** `steps[i]` belongs to `operations[i]`. They end early at a failure. */
  readonly steps: readonly TraceStep[];
}

export interface InputTrace {
  /** In the order in which they ran. */
  readonly phases: readonly TracePhase[];
  /** Absent when the input is valid. It need not come from a step: a script may end on false, for one. */
  readonly error?: { readonly code: ScriptError; readonly message: string };
  /** Whether operations or steps were left out to bound the size. The verdict is that of the whole run. */
  readonly truncated: boolean;
}

const MAX_TRACED_OPERATIONS = 10_000;
const MAX_TRACED_ITEMS = 100;
/** Characters, for the operations and for the steps. */
const TEXT_BUDGET = 4_000_000;
const SINGLE_CHECKS: Partial<Record<Phase, string>> = {
  keyPath: 'check the signature against the output key',
  controlBlock: 'check that the output key commits to the script',
};

const traceItem = (item: Uint8Array): string =>
  item.length > MAX_ITEM_SIZE ? `${toHex(item.subarray(0, MAX_ITEM_SIZE))}…` : toHex(item);

const traceStack = (stack: readonly Uint8Array[]): TracedStack => ({
  items: stack.slice(-MAX_TRACED_ITEMS).map(traceItem),
  size: stack.length,
});

function traceSignature({ scheme, signature, publicKey, hashType, digest, isValid }: SignatureCheck): TracedSignature {
  const isDefault = scheme === 'schnorr' && hashType === Sighash.DEFAULT;
  return {
    scheme,
    signature: toHex(signature),
    publicKey: toHex(publicKey),
    hashType,
    hashTypeName: isDefault ? 'DEFAULT' : (hashTypeName(hashType) ?? `0x${toHex(Uint8Array.of(hashType))}`),
    digest: toHex(digest),
    isValid,
  };
}

class Recorder implements ScriptTracer {
  readonly phases: (TracePhase & { steps: TraceStep[] })[] = [];
  truncated = false;
  #operationBudget = TEXT_BUDGET;
  #stepBudget = TEXT_BUDGET;
  /** The step that has begun and not ended. */
  #open: { executed: boolean; signatures: TracedSignature[] } | undefined;

  enter(name: Phase, script: Uint8Array, stack: readonly Uint8Array[]): void {
    const check = SINGLE_CHECKS[name];
    const operations = check ? [check] : this.#disassemble(script, name === 'scriptSig');
    this.phases.push({ name, operations, initialStack: traceStack(stack), steps: [] });
    if (check) this.#open = { executed: true, signatures: [] };
  }

  before({ tokens: { opcode }, position, isExecuting, skippedBranch, openBranches }: MachineState): void {
    if (this.#stepBudget < 0 || position >= this.#phase.operations.length) {
      this.truncated = true;
      return;
    }
    const endsSkipping = (opcode === Op.ELSE || opcode === Op.ENDIF) && skippedBranch === openBranches;
    this.#open = { executed: isExecuting || endsSkipping, signatures: [] };
  }

  signature(check: SignatureCheck): void {
    this.#open?.signatures.push(traceSignature(check));
  }

  after({ stack, altStack }: MachineState): void {
    if (!this.#open) return;
    const step = { ...this.#open, failed: false, stack: traceStack(stack), altStack: traceStack(altStack) };
    this.#stepBudget -= JSON.stringify(step).length;
    this.#phase.steps.push(step);
    this.#open = undefined;
  }

  passed(): void {
    this.closeStep(false);
  }

  /** Ends the open step, if there is one, with the stacks as they were. */
  closeStep(failed: boolean): void {
    if (!this.#open) return;
    const { steps, initialStack } = this.#phase;
    const { stack, altStack } = steps.at(-1) ?? { stack: initialStack, altStack: traceStack([]) };
    steps.push({ ...this.#open, failed, stack, altStack });
    this.#open = undefined;
  }

  get #phase(): Recorder['phases'][number] {
    return this.phases[this.phases.length - 1];
  }

  #disassemble(script: Uint8Array, decodeSighash: boolean): string[] {
    const operations: string[] = [];
    const tokens = new Tokenizer(script);
    while (tokens.next()) {
      if (operations.length === MAX_TRACED_OPERATIONS || this.#operationBudget < 0) {
        this.truncated = true;
        break;
      }
      const text =
        tokens.dataLength > MAX_ITEM_SIZE ? traceItem(tokens.data) : disassembleOperation(tokens, decodeSighash);
      this.#operationBudget -= text.length;
      operations.push(text);
    }
    return tokens.isMalformed ? [...operations, MALFORMED_ASM] : operations;
  }
}

/** `verifyInput`, with every step on record. */
export function traceInput(tx: Transaction, index: number, spent: readonly Output[], flags: number): InputTrace {
  const recorder = new Recorder();
  const code = verifySpend(spendOf(tx, index, spent, flags, recorder));
  if (code) recorder.closeStep(true);
  const { phases, truncated } = recorder;
  return { phases, truncated, ...(code && { error: { code, message: describeScriptError(code) } }) };
}
