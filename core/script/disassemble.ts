import { toHex } from '../wire/bytes.ts';
import { isStrictDer } from './encodings.ts';
import { hashTypeName } from './hash-type.ts';
import { decodeNumber, MAX_NUMBER_SIZE } from './items.ts';
import { opcodeName } from './opcodes.ts';
import { isUnspendable } from './templates.ts';
import { Tokenizer } from './tokenizer.ts';

/** Stands for a push that runs past the end of its script. */
export const MALFORMED_ASM = '[error]';

/** The current operation of `tokens`. */
export function disassembleOperation(tokens: Tokenizer, decodeSighash: boolean): string {
  if (!tokens.isDataPush) return opcodeName(tokens.opcode);
  const { data } = tokens;
  if (data.length <= MAX_NUMBER_SIZE) return decodeNumber(data).toString();
  const hashType = decodeSighash && isStrictDer(data) && hashTypeName(data[data.length - 1]);
  return hashType ? `${toHex(data.subarray(0, -1))}[${hashType}]` : toHex(data);
}

/** Bitcoin Core's `asm`. With `decodeSighash`, as for a scriptSig, a signature ends in a name such as `[ALL]`. */
export function disassemble(script: Uint8Array, decodeSighash = false): string {
  const mayHoldSignatures = decodeSighash && !isUnspendable(script);
  const words: string[] = [];
  const tokens = new Tokenizer(script);
  while (tokens.next()) words.push(disassembleOperation(tokens, mayHoldSignatures));
  if (tokens.isMalformed) words.push(MALFORMED_ASM);
  return words.join(' ');
}
