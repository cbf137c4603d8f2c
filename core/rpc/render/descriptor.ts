// The output descriptor (BIP380) that can be inferred from a script alone.
import { Point } from '@noble/secp256k1';
import { isCompressedKey, isUncompressedKey } from '../../script/encodings.ts';
import type { ScriptTemplate } from '../../script/templates.ts';
import { toHex } from '../../wire/bytes.ts';

const INPUT_CHARACTERS =
  '0123456789()[],\'/*abcdefgh@:$%{}IJKLMNOPQRSTUVWXYZ&+-.;<=>?!^_|~ijklmnopqrstuvwxyzABCDEFGH`#"\\ ';
const CHECKSUM_CHARACTERS = 'qpzry9x8gf2tvdw0s3jn54khce6mua7l';
const CHECKSUM_LENGTH = 8;
const HALF_BITS = 20;
const HALF_MASK = 2 ** HALF_BITS - 1;
const GENERATOR = [0xf5dee51989, 0xa9fdca3312, 0x1bab10e32d, 0x3706b1677a, 0x644d626ffd].map((value) => ({
  high: Math.floor(value / 2 ** HALF_BITS),
  low: value & HALF_MASK,
}));

export function withChecksum(descriptor: string): string {
  // The 40-bit state is kept in two halves, because bit operations on a number have 32.
  let high = 0;
  let low = 1;
  function absorb(symbol: number): void {
    const overflow = high >> (HALF_BITS - 5);
    high = ((high << 5) | (low >> (HALF_BITS - 5))) & HALF_MASK;
    low = ((low << 5) ^ symbol) & HALF_MASK;
    for (let bit = 0; bit < GENERATOR.length; bit++) {
      if (((overflow >> bit) & 1) === 0) continue;
      high ^= GENERATOR[bit].high;
      low ^= GENERATOR[bit].low;
    }
  }

  // Each character gives its place within a row of 32; every three give their rows together.
  for (let start = 0; start < descriptor.length; start += 3) {
    let rows = 0;
    for (const character of descriptor.slice(start, start + 3)) {
      const code = INPUT_CHARACTERS.indexOf(character);
      absorb(code & 31);
      rows = rows * 3 + (code >> 5);
    }
    absorb(rows);
  }
  for (let i = 0; i < CHECKSUM_LENGTH; i++) absorb(0);
  const spell = (half: number): string => [15, 10, 5, 0].map((at) => CHECKSUM_CHARACTERS[(half >> at) & 31]).join('');
  return `${descriptor}#${spell(high)}${spell(low ^ 1)}`;
}

function isOnCurve(xOnlyKey: Uint8Array): boolean {
  try {
    Point.fromBytes(Uint8Array.of(2, ...xOnlyKey));
    return true;
  } catch {
    return false;
  }
}

/** Descriptors have no way to write a hybrid key. */
const isWritable = (key: Uint8Array): boolean => isCompressedKey(key) || isUncompressedKey(key);

/** The descriptor, without its checksum, of a script that shows its keys. */
export function describeKeys(template: ScriptTemplate): string | undefined {
  if (template.type === 'pubkey' && isWritable(template.publicKey)) return `pk(${toHex(template.publicKey)})`;
  if (template.type === 'multisig' && template.publicKeys.every(isWritable)) {
    return `multi(${[template.required, ...template.publicKeys.map((key) => toHex(key))].join(',')})`;
  }
  if (template.type === 'witness_v1_taproot' && isOnCurve(template.program)) return `rawtr(${toHex(template.program)})`;
  return undefined;
}
