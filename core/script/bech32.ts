// Reading Bech32 (BIP173) and Bech32m (BIP350), with the reason and the place when a string is neither.

const ALPHABET = 'qpzry9x8gf2tvdw0s3jn54khce6mua7l';
const GENERATOR = [0x3b6a57b2, 0x26508e6d, 0x1ea119fa, 0x3d4233dd, 0x2a1462b3];
const CHECKSUM_LENGTH = 6;
const MAX_LENGTH = 90;
/** What the checksum of a correct string comes to. */
const RESIDUES = { Bech32: 1, Bech32m: 0x2bc830a3 } as const;

type Variant = keyof typeof RESIDUES;
const VARIANTS = Object.keys(RESIDUES) as Variant[];

export interface Bech32String {
  readonly variant: Variant;
  readonly prefix: string;
  /** Five bits each, without the checksum. */
  readonly words: readonly number[];
}

export interface Bech32Fault {
  /** In Bitcoin Core's words. */
  readonly fault: string;
  /** The characters that are probably wrong. */
  readonly positions: readonly number[];
}

const absorb = (residue: number, word: number): number =>
  GENERATOR.reduce(
    (sum, term, bit) => ((residue >>> (25 + bit)) & 1 ? sum ^ term : sum),
    ((residue & 0x1ffffff) << 5) ^ word,
  );

function residueOf(prefix: string, words: readonly number[]): number {
  const codes = Array.from(prefix, (character) => character.charCodeAt(0));
  return [...codes.map((code) => code >> 5), 0, ...codes.map((code) => code & 31), ...words].reduce(absorb, 1);
}

/**
 * The one or two characters in `start..end` that would explain a checksum being off by `difference`. The checksum is
 * linear, so each typo has its own fixed effect, and two typos have the XOR of theirs.
 */
function locateTypos(difference: number, start: number, end: number): number[] {
  const positionByEffect = new Map<number, number>();
  for (let typo = 1; typo < 32; typo++) {
    for (let at = end - 1, effect = typo; at >= start; at--, effect = absorb(effect, 0))
      positionByEffect.set(effect, at);
  }
  const only = positionByEffect.get(difference);
  if (only !== undefined) return [only];
  for (const [effect, first] of positionByEffect) {
    const second = positionByEffect.get(difference ^ effect);
    if (second !== undefined && first < second) return [first, second];
  }
  return [];
}

function checksumFault(residue: number, start: number, end: number): Bech32Fault {
  const [likeliest] = VARIANTS.map((variant) => ({
    fault: `Invalid ${variant} checksum`,
    positions: locateTypos(residue ^ RESIDUES[variant], start, end),
  }))
    .filter(({ positions }) => positions.length > 0)
    .sort((a, b) => a.positions.length - b.positions.length);
  return likeliest ?? { fault: 'Invalid checksum', positions: [] };
}

export function readBech32(text: string): Bech32String | Bech32Fault {
  const where = (isWrong: (at: number) => boolean): number[] => [...Array(text.length).keys()].filter(isWrong);
  if (text.length > MAX_LENGTH) return { fault: 'Bech32 string too long', positions: where((at) => at >= MAX_LENGTH) };

  const forbidden = /^[^A-Z]*[a-z]/.test(text) ? /[^!-~]|[A-Z]/ : /[^!-~]|[a-z]/;
  const strays = where((at) => forbidden.test(text[at]));
  if (strays.length > 0) return { fault: 'Invalid character or mixed case', positions: strays };

  const lower = text.toLowerCase();
  const separator = lower.lastIndexOf('1');
  if (separator < 0) return { fault: 'Missing separator', positions: [] };
  if (separator === 0 || separator + CHECKSUM_LENGTH >= text.length) {
    return { fault: 'Invalid separator position', positions: [separator] };
  }

  const prefix = lower.slice(0, separator);
  const start = separator + 1;
  const words = Array.from(lower.slice(start), (character) => ALPHABET.indexOf(character));
  if (words.includes(-1)) return { fault: 'Invalid Base 32 character', positions: [start + words.indexOf(-1)] };

  const residue = residueOf(prefix, words);
  const variant = VARIANTS.find((name) => RESIDUES[name] === residue);
  return variant
    ? { variant, prefix, words: words.slice(0, -CHECKSUM_LENGTH) }
    : checksumFault(residue, start, text.length);
}
