// Putting back together what was wrapped or written in groups. Nothing else is ever joined.
import { CHECKSUM_CHARACTER, closeBrackets, DESCRIPTOR_START } from './pieces.ts';

/** Whether a text is an address or a key whose checksum is right. */
export type IsValid = (text: string) => boolean;

/** The line ends that a join removes are put behind it, so that later lines keep their numbers. */
const lineEndsOf = (text: string): string => text.replace(/[^\n]/g, '');

/** Replaces what `join` finds at each match of `starts`. It returns how far it looked, and what to put there, if anything. */
function rejoin(text: string, starts: RegExp, join: (start: number) => { end: number; joined?: string }): string {
  let result = '';
  let copied = 0;
  for (let match = starts.exec(text); match; match = starts.exec(text)) {
    const { end, joined } = join(match.index);
    starts.lastIndex = Math.max(starts.lastIndex, end);
    if (joined === undefined) continue;
    result += text.slice(copied, match.index) + joined + lineEndsOf(text.slice(match.index, end));
    copied = end;
  }
  return result + text.slice(copied);
}

/** A line may end anywhere in it. */
const WRAPPED_CHECKSUM = new RegExp(String.raw`\s*#(?:(?: *\n *)?${CHECKSUM_CHARACTER}){8}\b`, 'y');

/** A blank line, words, or the next item of a numbered list. */
const NO_CONTINUATION = /\n(?: *\n|[^\n)]{0,200}?\w[ \t]\w| *\d+\) )/y;

function breaksOff(text: string, at: number): boolean {
  NO_CONTINUATION.lastIndex = at;
  return text[at] === '\n' && NO_CONTINUATION.test(text);
}

/** Its brackets show where a descriptor ends. It is joined even if it is not valid, so that its keys are not read alone. */
const joinDescriptors = (text: string): string =>
  rejoin(text, new RegExp(DESCRIPTOR_START, 'gi'), (start) => {
    const closed = closeBrackets(text, start, (at) => breaksOff(text, at));
    if (!closed.isClosed) return closed;
    WRAPPED_CHECKSUM.lastIndex = closed.end;
    const end = closed.end + (WRAPPED_CHECKSUM.exec(text)?.[0].length ?? 0);
    const lines = text.slice(start, end).split('\n');
    return { end, joined: lines.length > 1 ? lines.map((line) => line.trim()).join('') : undefined };
  });

/** The lengths that addresses and extended keys have. Only these are worth a checksum. */
const WHOLE = /^(?:(?:bc|tb|bcrt)1(?:\w{39}|\w{59}|pfees\w{6})|[123mn]\w{32,34}|11\w{24,30}|[a-z]pub\w{107})$/i;
const [SHORTEST, LONGEST] = [14, 111];
/** The start of an address or a key, with more to come. */
const FIRST_FRAGMENT = /(?<![0-9a-z])(?:[123mn]|bc|tb|[xyztuv]pu)[0-9a-z]{0,110}(?=[\s>-]{1,20}[0-9a-z])/gi;
/** After spaces, hyphens, a line end, or the marks of a quoted mail. */
const FRAGMENT = /[\s>-]{0,20}([0-9A-Za-z]{1,111})(?![0-9A-Za-z])/y;

const joinByChecksum = (text: string, isValid: IsValid): string =>
  rejoin(text, FIRST_FRAGMENT, (start) => {
    let joined = '';
    FRAGMENT.lastIndex = start;
    for (let count = 1; joined.length < LONGEST; count++) {
      const fragment = FRAGMENT.exec(text);
      if (!fragment) break;
      joined += fragment[1];
      const end = FRAGMENT.lastIndex;
      // A column of numbers has no capitals, and is spared the checksum.
      const hasShape = joined.length >= SHORTEST && WHOLE.test(joined) && /[A-Z]|^[bt]/.test(joined);
      if (count > 1 && hasShape && isValid(joined)) return { end, joined };
      // No value is written a character at a time, but a column of small numbers is.
      if (count > 1 && fragment[1].length === 1) break;
    }
    return { end: start };
  });

/** The txid of an outpoint is one hex value, which may be wrapped or grouped. Its index may not. */
const WRAPPED_OUTPOINT = /\b((?:0x)?(?:[0-9a-f]{4,63}(?: *\n *| )){1,15}[0-9a-f]{1,60})(:\d+(?:@\w+)?)/gi;
const LAST_TXID = /\b(?:0x)?(?:[0-9a-f]\s*){64}$/i;
/** The colon of `TXID: 0` says what the number is, unless it goes on as an amount or a date does. */
const SPACED_INDEX = /(?= ?:)(?<=[0-9a-f]{64}) ?: ?(\d{1,9})(?= *(?:$|[\t;|@"'”’\]]|,(?!\d)))/gim;
const SPACED_ADDRESS = /(?= ?@)(?<=[0-9a-f]{64}:\d{1,9}) ?@ ?(?=\w{14})/gi;

const joinOutpoints = (text: string): string =>
  text
    .replace(WRAPPED_OUTPOINT, (whole, wrapped: string, index: string) => {
      // A number may stand before it, and must not make up for digits that it has lost.
      const txid = LAST_TXID.exec(wrapped)?.[0];
      if (!txid || /^\d{1,7}\s+\w{8}/.test(txid)) return whole;
      return wrapped.slice(0, -txid.length) + txid.replace(/\s/g, '') + index + lineEndsOf(txid);
    })
    .replace(SPACED_INDEX, ':$1')
    .replace(SPACED_ADDRESS, '@');

export const rejoined = (text: string, isValid: IsValid): string =>
  joinOutpoints(joinByChecksum(joinDescriptors(text), isValid));
