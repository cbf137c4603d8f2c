// From the bytes of a file to its text, however an editor or a spreadsheet saved it.
import { readList } from './list.ts';
import { SECRET_MESSAGE } from './secrets.ts';

export const MAX_LIST_FILE_SIZE = 8_000_000;

/** `warning` says that the text may not be as its author saw it. */
export type FileText = { readonly text: string; readonly warning?: string } | { readonly refusal: string };

const SAVE_AS_TEXT = 'Save it as CSV or plain text, and drop that.';
const EXPORT_PUBLIC =
  'It may hold private keys, and was not read. Export the wallet’s descriptor or public key instead.';
/** By how they start. */
const OTHER_FILES: readonly (readonly [RegExp, string])[] = [
  [/^(504b0304|d0cf11e0)/, `This is a workbook, a document or an archive. ${SAVE_AS_TEXT}`],
  [/^7b5c727466/, `This is rich text (RTF). ${SAVE_AS_TEXT}`],
  [/^25504446/, 'This is a PDF. Copy its text, and paste that.'],
  // SQLite and Berkeley DB for Bitcoin Core, H2 for Sparrow, and Electrum's encrypted file.
  [/^(53514c69746520|.{24}62310500|483a322c|4832656e63|516b6c464d)/, `This is a wallet’s own file. ${EXPORT_PUBLIC}`],
];

function decodeUtf32(bytes: Uint8Array, isLittleEndian: boolean): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let text = '';
  for (let at = 4; at + 4 <= bytes.length; at += 4)
    text += String.fromCodePoint(Math.min(view.getUint32(at, isLittleEndian), 0x10ffff));
  return text;
}

/** Without a byte-order mark, UTF-16 shows in the zero byte of each ASCII character. */
function utf16Of(bytes: Uint8Array, start: string): string | undefined {
  const sample = bytes.subarray(0, 2000);
  const hasZeros = (parity: number): boolean =>
    sample.filter((byte, at) => byte === 0 && at % 2 === parity).length > sample.length / 4;
  if (start.startsWith('fffe') || start.startsWith('feff')) return start.startsWith('ff') ? 'utf-16le' : 'utf-16be';
  return hasZeros(1) ? 'utf-16le' : hasZeros(0) ? 'utf-16be' : undefined;
}

/** A file does not say which code page it is in, but Windows chooses one by the user's language. */
const CODE_PAGES: readonly (readonly [RegExp, string])[] = [
  [/^(ru|uk|be|bg|sr|mk)\b/, 'windows-1251'],
  [/^(pl|cs|sk|hu|sl|hr|ro)\b/, 'windows-1250'],
  [/^el\b/, 'windows-1253'],
  [/^tr\b/, 'windows-1254'],
  [/^ja\b/, 'shift_jis'],
  [/^ko\b/, 'euc-kr'],
  [/^zh-(tw|hk|hant)/, 'big5'],
  [/^zh\b/, 'gbk'],
];

function decode(bytes: Uint8Array, start: string, language: string): { text: string; warning?: string } {
  if (/^(fffe0000|0000feff)/.test(start)) return { text: decodeUtf32(bytes, start.startsWith('ff')) };
  const utf16 = utf16Of(bytes, start);
  const text = new TextDecoder(utf16 ?? 'utf-8').decode(bytes);
  const count = (pattern: RegExp): number => text.length - text.replace(pattern, '').length;
  const faults = count(/\ufffd/g);
  if (faults === 0) return { text };
  // Addresses and keys are the same in every code page, so only labels are at stake.
  const advice = 'If labels look wrong, save it as UTF-8.';
  if (utf16 || count(/[\xa0-\ufffc]/g) > 2 * faults)
    return { text, warning: `Some bytes of this file are no characters. ${advice}` };
  const codePage = CODE_PAGES.find(([languages]) => languages.test(language.toLowerCase()))?.[1] ?? 'windows-1252';
  return {
    text: new TextDecoder(codePage).decode(bytes),
    warning: `This file is not UTF-8, and was read as ${codePage}. ${advice}`,
  };
}

/** The text of any text file. `language` is the user's, as `navigator.language` gives it. */
export function readTextFile(bytes: Uint8Array, language = 'en'): FileText {
  const start = Array.from(bytes.subarray(0, 16), (byte) => byte.toString(16).padStart(2, '0')).join('');
  const other = OTHER_FILES.find(([signature]) => signature.test(start));
  if (other) return { refusal: other[1] };
  const file = decode(bytes, start, language);
  const sample = file.text.slice(0, 2000);
  const controls = sample.replaceAll('\x1b[', '').match(/[^\P{Cc}\s]/gu)?.length ?? 0;
  if (controls > 2 + sample.length / 50) return { refusal: `This is not a text file. ${SAVE_AS_TEXT}` };
  return file.text.trim() ? file : { refusal: 'This file is empty.' };
}

/** What `watchaddresses` takes, with the file's labels and birthdays still in it. A file with a secret is refused whole. */
export function readListFile(bytes: Uint8Array, language = 'en'): FileText {
  if (bytes.length > MAX_LIST_FILE_SIZE) {
    return {
      refusal: `This file is over ${MAX_LIST_FILE_SIZE / 1e6} MB, which is more than any list that can be watched.`,
    };
  }
  const file = readTextFile(bytes, language);
  const isSecret =
    'text' in file &&
    readList(file.text, () => false).some((each) => 'reason' in each && each.reason === 'private-key');
  return isSecret ? { refusal: SECRET_MESSAGE } : file;
}
