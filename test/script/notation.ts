// The notation of Bitcoin Core's vectors, and the one-input transactions that scripts are tried in.
import { ScriptBuilder } from '../../core/script/builder.ts';
import { ScriptFlag } from '../../core/script/flags.ts';
import { Op } from '../../core/script/opcodes.ts';
import { taprootOutput } from '../../core/script/taproot.ts';
import { witnessOutputScript } from '../../core/script/templates.ts';
import { xOnlyKeyOf } from '../../core/script/sign.ts';
import { verifyInput } from '../../core/script/verify.ts';
import { sha256 } from '../../core/crypto/hashes.ts';
import { EMPTY, fromHex } from '../../core/wire/bytes.ts';
import { makeOutpoint, NULL_OUTPOINT } from '../../core/wire/ids.ts';
import { Transaction } from '../../core/wire/transaction.ts';

export const ALL_FLAGS = Object.values(ScriptFlag).reduce((all, flag) => all | flag);

function known(table, name) {
  if (!(name in table)) throw new Error(`unknown name ${name}`);
  return table[name];
}

export const parseFlags = (names) =>
  names.split(',').reduce((flags, name) => (name && name !== 'NONE' ? flags | known(ScriptFlag, name) : flags), 0);

/** BigInt, because the vectors go up to 2^63. */
function numberItem(value) {
  const bytes = [];
  for (let rest = value < 0n ? -value : value; rest > 0n; rest >>= 8n) bytes.push(Number(rest & 0xffn));
  if (bytes.at(-1) >= 0x80) bytes.push(0);
  if (value < 0n) bytes[bytes.length - 1] |= 0x80;
  return Uint8Array.from(bytes);
}

/** Words are numbers, `0x` raw bytes, 'text' to push, or opcodes. */
export function asm(text) {
  const builder = new ScriptBuilder();
  for (const word of text.split(/\s+/).filter(Boolean)) {
    if (/^-?\d+$/.test(word)) builder.push(numberItem(BigInt(word)));
    else if (word.startsWith('0x')) builder.raw(fromHex(word.slice(2)));
    else if (word.startsWith("'")) builder.data(new TextEncoder().encode(word.slice(1, -1)));
    else if (/^OP_\d+$/.test(word)) builder.number(Number(word.slice(3)));
    else builder.op(known(Op, word.replace(/^OP_/, '')));
  }
  return builder.build();
}

export const secretKey = (number) => new Uint8Array(32).fill(number, 31);
export const outpoint = (index) => makeOutpoint(new Uint8Array(32).fill(7), index);
export const pushes = (...items) => items.reduce((builder, item) => builder.push(item), new ScriptBuilder()).build();

/** The pair of transactions that the signatures in script_tests.json were made for. */
export function spendOf({ script, scriptSig = EMPTY, witness = [], value = 0 }) {
  const spent = [{ value, script }];
  const credit = Transaction.from({
    version: 1,
    inputs: [{ outpoint: NULL_OUTPOINT, scriptSig: asm('0 0') }],
    outputs: spent,
  });
  const inputs = [{ outpoint: makeOutpoint(credit.txid, 0), scriptSig, witness }];
  return { tx: Transaction.from({ version: 1, inputs, outputs: [{ value, script: EMPTY }] }), spent };
}

export const verdict = ({ tx, spent }, flags, input = 0) => verifyInput(tx, input, spent, flags) ?? 'OK';

export const witnessScriptSpend = (script, stack = []) =>
  spendOf({ script: witnessOutputScript(0, sha256(script)), witness: [...stack, script] });

export const singleLeaf = (script, version?) => taprootOutput(xOnlyKeyOf(secretKey(1)), { script, version });

export function tapscriptSpend(script, stack = [], version?) {
  const output = singleLeaf(script, version);
  return spendOf({ script: output.script, witness: [...stack, script, output.leaves[0].controlBlock] });
}

/** The same transaction with some fields of one input changed. */
export function withInput(tx, index, changes) {
  const inputs = tx.inputs.map(({ outpoint, scriptSig, sequence, witness }, at) => ({
    ...{ outpoint, scriptSig, sequence, witness },
    ...(at === index && changes),
  }));
  const outputs = tx.outputs.map(({ exactValue, script }) => ({ value: exactValue, script }));
  return Transaction.from({ version: tx.version, lockTime: tx.lockTime, inputs, outputs });
}
