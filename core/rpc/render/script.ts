import { type AddressPrefixes, encodeAddress } from '../../script/address.ts';
import { disassemble } from '../../script/disassemble.ts';
import { classifyScript } from '../../script/templates.ts';
import { describeScript } from '../../watch/descriptor/infer.ts';
import { toHex } from '../../wire/bytes.ts';
import type { ScriptResult } from '../results/transaction.ts';

export function renderScript(script: Uint8Array, prefixes: AddressPrefixes): ScriptResult {
  const address = encodeAddress(script, prefixes);
  const desc = describeScript(script, prefixes, address);
  return { asm: disassemble(script), desc, hex: toHex(script), address, type: classifyScript(script).type };
}
