// The debugger's commentary. It only describes: every state that it shows comes from the interpreter.
import type { TracePhase } from '../../../core/rpc/methods/trace.ts';
import { plural } from '../text/format.ts';
import { bytesOf } from '../text/scripts.ts';
import type { Frame } from './frames.ts';

export const PHASES: Readonly<Record<TracePhase['name'], { title: string; about: string }>> = {
  scriptSig: { title: 'scriptSig', about: 'The input’s own script runs first, on an empty stack.' },
  scriptPubKey: {
    title: 'scriptPubKey',
    about: 'The coin’s script runs on what the scriptSig left, and must end on true.',
  },
  redeemScript: { title: 'Redeem script', about: 'The script whose hash the coin named now runs (BIP16).' },
  witnessScript: {
    title: 'Witness script',
    about: 'The coin is a witness program, so this script runs on the witness (BIP141).',
  },
  keyPath: {
    title: 'Taproot key path',
    about: 'No script runs: the witness is one signature by the output key (BIP341).',
  },
  controlBlock: {
    title: 'Taproot commitment',
    about: 'The control block must prove that the output key commits to the script (BIP341).',
  },
  tapscript: { title: 'Tapscript', about: 'The committed script runs on the rest of the witness (BIP342).' },
};

const hashes = (name: string): string => `Replaces the top item with its ${name}.`;

const OPERATIONS: Readonly<Record<string, string>> = {
  OP_IF: 'Takes the top item, and runs the branch only if it is true.',
  OP_NOTIF: 'Takes the top item, and runs the branch only if it is false.',
  OP_ELSE: 'Switches to the other branch.',
  OP_ENDIF: 'Ends the branch.',
  OP_VERIFY: 'Takes the top item, and fails unless it is true.',
  OP_RETURN: 'Fails at once.',
  OP_TOALTSTACK: 'Moves the top item to the alternative stack.',
  OP_FROMALTSTACK: 'Moves an item back from the alternative stack.',
  OP_DROP: 'Removes the top item.',
  OP_2DROP: 'Removes the top two items.',
  OP_DUP: 'Copies the top item.',
  OP_IFDUP: 'Copies the top item if it is true.',
  OP_OVER: 'Copies the second item to the top.',
  OP_SWAP: 'Swaps the top two items.',
  OP_SIZE: 'Pushes the length of the top item.',
  OP_EQUAL: 'Replaces the top two items with whether they are the same.',
  OP_NUMEQUAL: 'Replaces the top two numbers with whether they are equal.',
  OP_ADD: 'Replaces the top two numbers with their sum.',
  OP_SUB: 'Replaces the top two numbers with their difference.',
  OP_NOT: 'Turns zero into 1, and any other number into zero.',
  OP_RIPEMD160: hashes('RIPEMD-160 hash'),
  OP_SHA1: hashes('SHA-1 hash'),
  OP_SHA256: hashes('SHA-256 hash'),
  OP_HASH160: hashes('SHA-256 hash, hashed again with RIPEMD-160'),
  OP_HASH256: hashes('double SHA-256 hash'),
  OP_CODESEPARATOR: 'Marks the point in the script that later signatures commit to.',
  OP_CHECKSIG: 'Takes a key and a signature, and pushes whether that key signed this transaction.',
  OP_CHECKSIGADD: 'Takes a key, a count and a signature, and adds 1 to the count for a valid signature.',
  OP_CHECKMULTISIG: 'Takes some keys and signatures, and pushes whether each signature matches a key, in order.',
  OP_CHECKLOCKTIMEVERIFY: 'Fails unless the transaction’s lock time has reached the top item (BIP65).',
  OP_CHECKSEQUENCEVERIFY: 'Fails unless the input’s relative lock time has reached the top item (BIP112).',
};

export const isOpcode = (operation: string): boolean => operation.startsWith('OP_');

/** What happened in a frame, in a sentence or two. */
export function explain(frame: Frame, { name, operations }: TracePhase): string {
  if (frame.operation < 0) return PHASES[name].about;
  if (name === 'keyPath' || name === 'controlBlock') return frame.failed ? 'The check fails.' : 'The check passes.';
  if (!frame.executed) return 'Skipped: it lies in a branch that is not taken.';
  const operation = operations[frame.operation];
  if (frame.failed) return `${meaningOf(operation)} The script fails here.`.trim();
  return isOpcode(operation) ? meaningOf(operation) : 'Pushes this onto the stack.';
}

function meaningOf(opcode: string): string {
  const tested = OPERATIONS[opcode.replace(/VERIFY$/, '')];
  return OPERATIONS[opcode] ?? (tested ? `${tested} Then takes that answer, and fails unless it is true.` : '');
}

/** Script's arithmetic takes numbers of up to four bytes, and lock times five. */
const MAX_NUMBER_BYTES = 5;

/** `roles` names the items that the trace has seen used as keys and signatures. */
export function describeItem(hex: string, roles: ReadonlyMap<string, string>): string {
  if (hex === '') return 'zero, or false';
  if (hex.endsWith('…')) return 'cut short';
  const size = plural(hex.length / 2, 'byte');
  // On the stack, a signature may still end in its hash type.
  const role = roles.get(hex) ?? roles.get(hex.slice(0, -2));
  if (role) return `${role}, ${size}`;
  if (hex.length / 2 > MAX_NUMBER_BYTES) return size;
  return hex === '01' ? '1, or true' : `the number ${numberIn(hex)}`;
}

export const rolesIn = (frames: readonly Frame[]): Map<string, string> =>
  new Map(
    frames
      .flatMap(({ signatures }) => signatures)
      .flatMap(({ signature, publicKey }) => [[signature, 'signature'] as const, [publicKey, 'public key'] as const]),
  );

/** Little-endian, with the sign in the top bit. */
function numberIn(hex: string): number {
  const [top, ...rest] = bytesOf(hex).reverse();
  const size = rest.reduce((sum, byte) => sum * 256 + byte, top & 0x7f);
  return top & 0x80 ? -size : size;
}
