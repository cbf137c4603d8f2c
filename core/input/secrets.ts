// Recognising what must never be stored, shown or repeated.
import { findSeedWords, type Span } from './seed-words.ts';
import { tidy } from './text.ts';

/** WIF (but not hex of the same length), BIP38, and extended keys. The checksum is ignored: a mistyped key is as secret. */
const PRIVATE_KEY =
  /(?<![0-9A-Za-z])((?![0-9a-fA-F]+\b)[59KLc][1-9A-HJ-NP-Za-km-z]{50,51}|6P\w{56}|[a-zA-Z]prv[0-9A-Za-z]{20,})(?![0-9A-Za-z])/g;
/** As a paper wallet prints a key. */
const IN_GROUPS = /\b[0-9A-Za-z]{3,8}(?:[ -][0-9A-Za-z]{3,8}){5,40}(?:[ -][0-9A-Za-z]{1,2})?\b/g;
const ON_TWO_LINES = /\b[59KLc][0-9A-Za-z]{15,50}\s+[0-9A-Za-z]{1,36}\b/g;

/** The last line of an xpub that is wrapped at 60 characters can have the very shape of a WIF key. */
const PUBLIC_KEY = /\b[a-zA-Z]pub(?:\s{0,20}[0-9A-Za-z]){107}\b/g;

export const SECRET_MESSAGE =
  'This looks like a private key or seed words. It was not stored: Tabnode takes only addresses and public keys. Keep it secret.';

export const holdsPrivateKey = (text: string): boolean => text.search(PRIVATE_KEY) >= 0;

/** Words can happen to have a key's length and alphabet, but they do not mix cases and digits as it does. */
function isKeyInPieces(text: string): boolean {
  const whole = text.replace(/[\s-]/g, '');
  return (
    holdsPrivateKey(whole) && (whole.match(/[a-z][A-Z]|\d[A-Za-z]/g) ?? []).length >= 6 && !/\s[123mn]\w{25}/.test(text)
  );
}

export function findSecrets(whole: string): Span[] {
  const text = whole.replace(PUBLIC_KEY, (key) => '0'.repeat(key.length));
  const spansOf = (pattern: RegExp, isSecret: (found: string) => boolean): Span[] =>
    [...text.matchAll(pattern)]
      .filter(([found]) => isSecret(found))
      .map(({ 0: found, index }) => ({ start: index, end: index + found.length }));
  return [
    ...spansOf(PRIVATE_KEY, () => true),
    ...spansOf(IN_GROUPS, isKeyInPieces),
    ...spansOf(ON_TWO_LINES, isKeyInPieces),
    ...findSeedWords(text),
  ];
}

export const holdsSecret = (text: string): boolean => findSecrets(tidy(text)).length > 0;
