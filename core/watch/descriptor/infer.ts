// The descriptor that can be inferred from a script alone.
import { type AddressPrefixes, encodeAddress } from '../../script/address.ts';
import { isCompressedKey, isUncompressedKey } from '../../script/encodings.ts';
import { classifyScript, type ScriptTemplate } from '../../script/templates.ts';
import { toHex } from '../../wire/bytes.ts';
import { withChecksum } from './checksum.ts';
import { pointOf } from './extended-key.ts';

/** Descriptors have no way to write a hybrid key. */
const isWritable = (key: Uint8Array): boolean => isCompressedKey(key) || isUncompressedKey(key);

/** The descriptor, without its checksum, of a script that shows its keys. */
export function describeKeys(template: ScriptTemplate): string | undefined {
  if (template.type === 'pubkey' && isWritable(template.publicKey)) return `pk(${toHex(template.publicKey)})`;
  if (template.type === 'multisig' && template.publicKeys.every(isWritable)) {
    return `multi(${[template.required, ...template.publicKeys.map((key) => toHex(key))].join(',')})`;
  }
  const isTaprootKey = template.type === 'witness_v1_taproot' && pointOf(Uint8Array.of(2, ...template.program));
  return isTaprootKey ? `rawtr(${toHex(template.program)})` : undefined;
}

/** A caller that has the script's `address` already can save its encoding. */
export function describeScript(
  script: Uint8Array,
  prefixes: AddressPrefixes,
  address = encodeAddress(script, prefixes),
): string {
  return withChecksum(describeKeys(classifyScript(script)) ?? (address ? `addr(${address})` : `raw(${toHex(script)})`));
}
