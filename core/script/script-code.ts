// A legacy signature signs the script that checks it, less two things that are cut out first.
import { equalBytes } from '../wire/bytes.ts';
import { ByteWriter } from '../wire/writer.ts';
import { lengthFieldSize, Op, pushOpcodeFor } from './opcodes.ts';
import { Tokenizer } from './tokenizer.ts';

/** Cuts out whole operations only, never bytes inside a push. Returns `script` itself when there are none. */
function without(script: Uint8Array, isUnwanted: (tokens: Tokenizer) => boolean): Uint8Array {
  let kept: ByteWriter | undefined;
  let keptUpTo = 0;
  for (const tokens = new Tokenizer(script); tokens.next();) {
    if (!isUnwanted(tokens)) continue;
    (kept ??= new ByteWriter(script.length)).bytes(script.subarray(keptUpTo, tokens.start));
    keptUpTo = tokens.end;
  }
  return kept ? kept.bytes(script.subarray(keptUpTo)).view() : script;
}

/** How far Bitcoin Core reads: of a push that is cut off, the opcode, and the length field if that is whole. */
function readableLength(script: Uint8Array): number {
  const tokens = new Tokenizer(script);
  while (tokens.next());
  if (!tokens.isMalformed) return script.length;
  const fieldStart = tokens.end + 1;
  const fieldEnd = fieldStart + lengthFieldSize(script[tokens.end]);
  return fieldEnd <= script.length ? fieldEnd : fieldStart;
}

const isSeparator = ({ opcode }: Tokenizer): boolean => opcode === Op.CODESEPARATOR;

/** A script with a cut-off push always fails, so the bytes that are left out of it decide only which error it gets. */
export function writeScriptCode(writer: ByteWriter, scriptCode: Uint8Array): ByteWriter {
  const script = without(scriptCode, isSeparator);
  return writer.compactSize(script.length).slice(script, 0, readableLength(script));
}

/** Bitcoin Core's FindAndDelete. A push of the same bytes behind a longer length field is no match. */
export function withoutSignature(script: Uint8Array, signature: Uint8Array): Uint8Array {
  if (script.length <= signature.length) return script;
  const opcode = pushOpcodeFor(signature.length);
  return without(script, (tokens) => tokens.opcode === opcode && equalBytes(tokens.data, signature));
}
