import { type AddressPrefixes, encodeAddress } from '../../script/address.ts';
import { disassemble } from '../../script/disassemble.ts';
import { classifyScript } from '../../script/templates.ts';
import { toHex } from '../../wire/bytes.ts';
import type { ScriptResult } from '../results/transaction.ts';
import { describeKeys, withChecksum } from './descriptor.ts';

export function renderScript(script: Uint8Array, prefixes: AddressPrefixes): ScriptResult {
  const template = classifyScript(script);
  const address = encodeAddress(script, prefixes);
  const hex = toHex(script);
  const descriptor = describeKeys(template) ?? (address ? `addr(${address})` : `raw(${hex})`);
  return { asm: disassemble(script), desc: withChecksum(descriptor), hex, address, type: template.type };
}
