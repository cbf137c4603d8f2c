// What editors, chat programs and web pages do to text on its way here, undone.

/** A pattern that matches what any of these does, and tries them in their order. */
export const anyOf = (flags: string, ...patterns: RegExp[]): RegExp =>
  new RegExp(patterns.map((pattern) => pattern.source).join('|'), flags);

const INVISIBLE = anyOf(
  'gu',
  // Marks of direction, soft hyphens, zero-width spaces and the like.
  /(?![\u200c\u200d])\p{Cf}/u,
  // Between two letters of Persian or two emoji, a joiner is spelling. Beside ASCII it is as stray as the rest.
  /(?<![^\0-~])[\u200c\u200d]+|[\u200c\u200d]+(?![^\0-~])/u,
  // Control characters, but for tabs and line ends.
  /[^\P{Cc}\t\n]/u,
);
// eslint-disable-next-line no-control-regex -- A terminal's colour codes start with an escape.
const MARKUP = /\x1b\[[\d;]*m|^ *```\w* *$/gm;
const FULL_WIDTH_OFFSET = 0xfee0;

/** Text as it looks: nothing invisible, no code fences, one kind of space and of line end, and no full-width ASCII. Lines keep their numbers. */
export const tidy = (text: string): string =>
  text
    .replace(/\r\r?\n|[\r\v\f\u0085\u2028\u2029]/g, '\n')
    .replace(MARKUP, '')
    .replace(INVISIBLE, '')
    .replace(/[^\S \t\n]/g, ' ')
    .replace(/[\uff01-\uff5e]/g, (wide) => String.fromCharCode(wide.charCodeAt(0) - FULL_WIDTH_OFFSET));

export const straightenQuotes = (text: string): string => text.replace(/[‘’‚‛′ʼ´‹›]/g, "'").replace(/[“”„‟″«»]/g, '"');

const OPENERS = ' \t\n"\'`*_<([=「';
const CLOSERS = ' \t\n"\'`*_>)],;.」';

/** One value without the quotes, brackets, emphasis and punctuation of the sentence, list or formula that it stood in. */
export function unwrap(text: string): string {
  const plain = straightenQuotes(tidy(text));
  let start = 0;
  let end = plain.length;
  // A point or a comma in front is not dropped: `.5` is not 5.
  while (start < end && OPENERS.includes(plain[start])) start++;
  while (start < end && CLOSERS.includes(plain[end - 1])) end--;
  return plain.slice(start, end);
}

/** Explorers and wallets leave out the middle of a long value. */
export const ELLIPSIS = /\.\.\.|…/;
export const SHORTENED_MESSAGE = 'This is shortened for display. Copy the whole value.';

/** What a person gave cannot be used. The message names the cause, and repeats none of the text. */
export class InputError extends Error {
  override readonly name = 'InputError';
}
