// The eight characters behind a descriptor's `#` (BIP380).
import { DescriptorError, malformed, quote } from './errors.ts';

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

function checksumOf(descriptor: string): string {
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
  return spell(high) + spell(low ^ 1);
}

export const withChecksum = (descriptor: string): string => `${descriptor}#${checksumOf(descriptor)}`;

const mistyped = (coreMessage: string): DescriptorError =>
  new DescriptorError(
    'mistyped',
    'This descriptor is mistyped or incomplete: its checksum does not match. Copy it again.',
    coreMessage,
  );

/** Parts a descriptor from its checksum, which must be right if it is there. */
export function splitChecksum(text: string, isRequired: boolean): { body: string; checksum: string } {
  const [body, given, ...more] = text.split('#') as [string, string?, ...string[]];
  if (more.length > 0) throw malformed("Multiple '#' symbols");
  if (given === undefined && isRequired) throw malformed('Missing checksum');
  if (given !== undefined && given.length !== CHECKSUM_LENGTH) {
    throw mistyped(`Expected ${CHECKSUM_LENGTH} character checksum, not ${given.length} characters`);
  }
  // The checksum's alphabet is all of printable ASCII.
  if (/[^ -~]/.test(body)) throw malformed('Invalid characters in payload');
  const checksum = checksumOf(body);
  if (given !== undefined && given !== checksum) {
    throw mistyped(`Provided checksum ${quote(given)} does not match computed checksum '${checksum}'`);
  }
  return { body, checksum };
}
