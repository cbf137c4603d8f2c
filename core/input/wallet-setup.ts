// Wallets that describe themselves in text files of several lines, of which each would mislead if it were read alone.
import { type Reading, refusal, secretAt } from './finds.ts';
import { splitLine } from './pieces.ts';
import { holdsSecret } from './secrets.ts';

const WRAPPERS: Readonly<Record<string, readonly string[]>> = {
  P2PKH: ['pkh'],
  P2WPKH: ['wpkh'],
  P2SHP2WPKH: ['sh', 'wpkh'],
  P2WPKHP2SH: ['sh', 'wpkh'],
  P2TR: ['tr'],
  P2SH: ['sh'],
  P2WSH: ['wsh'],
  P2SHP2WSH: ['sh', 'wsh'],
  P2WSHP2SH: ['sh', 'wsh'],
};

/** The descriptor of the receive and change addresses of a wallet whose type has a name such as `P2SH-P2WSH`. */
export function walletDescriptor(
  type: string,
  keys: readonly string[],
  threshold?: number | string,
): string | undefined {
  const paths = keys.map((key) => `${key}/<0;1>/*`).join(',');
  const script = threshold === undefined ? paths : `sortedmulti(${threshold},${paths})`;
  return WRAPPERS[type.toUpperCase().replace(/[^0-9A-Z]/g, '')]?.reduceRight(
    (inner, name) => `${name}(${inner})`,
    script,
  );
}

export const UNKNOWN_WALLET =
  'This wallet is of a kind whose addresses cannot be told from this file. Export its descriptor instead.';

const lineAt = (text: string, index: number): number => text.slice(0, index).split('\n').length;

/** Coldcard's multisig setup file, which BlueWallet, Sparrow and others write too. */
function readMultisig(text: string): Reading[] | undefined {
  const policy = /^[ \t]*Policy *: *(\d+) *(?:of|\/) *(\d+)/im.exec(text);
  const keys = [...text.matchAll(/^[ \t]*[0-9a-f]{8} *:[ \t]*([a-z]pub\w+)/gim)].map((match) => match[1]);
  if (!policy || keys.length === 0) return undefined;
  const line = lineAt(text, policy.index);
  if (holdsSecret(text)) return [secretAt(line)];
  if (keys.length !== Number(policy[2])) {
    return [refusal(line, `This wallet has ${Number(policy[2])} keys, but ${keys.length} are given. Export it again.`)];
  }
  const field = (name: string): string | undefined => new RegExp(`^[ \\t]*${name} *:(.*)`, 'im').exec(text)?.[1].trim();
  const descriptor = walletDescriptor(field('Format') ?? 'P2SH', keys, policy[1]);
  return [descriptor ? { line, text: descriptor, label: field('Name') } : refusal(line, UNKNOWN_WALLET)];
}

/** Sparrow gives a wallet whole and then by halves; a BSMS record (BIP129) gives it, and then its first address. */
function readFirstDescriptor(text: string): Reading[] | undefined {
  const start = /^\s*(# Receive and change descriptor.*|BSMS 1\.0 *)\n\s*/.exec(text)?.[0].length;
  if (!start || holdsSecret(text)) return undefined;
  const pieces = text.split('\n').flatMap((line) => splitLine(line).pieces);
  const keysOf = (descriptor: string): string => descriptor.match(/[a-z]pub\w+/gi)?.join() ?? '';
  const [first, ...others] = pieces.map((piece) => piece.text);
  const isSameWallet = (other: string): boolean =>
    (text.includes('BSMS') && others.length === 1) || keysOf(other) === keysOf(first);
  return first && keysOf(first) && others.every(isSameWallet)
    ? [{ line: lineAt(text, start), text: first }]
    : undefined;
}

/** Far more than fifteen keys need. A longer text is a list that happens to hold such a file. */
const MAX_SETUP_LENGTH = 20_000;

/** Undefined unless the text is one of these files. */
export const readWalletSetup = (text: string): Reading[] | undefined =>
  text.length > MAX_SETUP_LENGTH ? undefined : (readMultisig(text) ?? readFirstDescriptor(text));
