// Numbers, sizes, amounts and dates, as any country writes them. Each gives undefined where the meaning is not clear.
import { unwrap } from './text.ts';

/** Plain, in thousands with one separator throughout, or in India's lakhs. A tab parts two columns, and groups nothing. */
const WHOLE_NUMBER = /^(?:\d{1,15}|[1-9]\d{0,2}([,.'_ ])\d{3}(?:\1\d{3}){0,3}|[1-9]\d?(?:,\d{2}){1,2},\d{3})$/;

export function readWholeNumber(text: string): number | undefined {
  // A spreadsheet writes 840000 as 840000.0 or 840,000.00. The mark before such zeros is not the one that groups.
  const digits = unwrap(text)
    .replace(/^# */, '')
    .replace(/[.,]00?$/, (zeros, at, whole: string) => (whole.indexOf(zeros[0]) === at ? '' : zeros));
  return WHOLE_NUMBER.test(digits) ? Number(digits.replace(/\D/g, '')) : undefined;
}

/** A whole number that may have its name in front, as in `Block #840,000`. */
export function readHeight(text: string): number | undefined {
  const height = readWholeNumber(unwrap(text).replace(/^(block ?height|blocks?|height)["']? ?[:=]? ?/i, ''));
  return height !== undefined && height < 2 ** 31 ? height : undefined;
}

/** With a point or a comma. `1,000` could be one or a thousand; `1.000` is one only where decimals are the rule. */
function readDecimal(text: string, isPointSure: boolean): string | undefined {
  const isAmbiguous = (isPointSure ? /^[1-9]\d{0,2},\d{3}$/ : /^[1-9]\d{0,2}[.,]\d{3}$/).test(text);
  // In `1,000.25` and `1.000,25`, the mark that comes last is the decimal one.
  const thousands = /^[1-9]\d{0,2}([,.])\d{3}(?:\1\d{3}){0,3}(?!\1)[,.]\d+$/.exec(text)?.[1];
  const plain = (thousands ? text.replaceAll(thousands, '') : text).replace(',', '.');
  return !isAmbiguous && /^(\d+|\d*\.\d+)$/.test(plain) ? plain.replace(/^\./, '0.') : undefined;
}

function splitUnit(text: string, units: RegExp): [number: string, unit: string] {
  const plain = unwrap(text);
  const unit = units.exec(plain)?.[0] ?? '';
  return [plain.slice(0, plain.length - unit.length).trim(), unit.toLowerCase()];
}

const MEGABYTES_IN: Readonly<Record<string, number>> = { g: 1e3, t: 1e6, gib: 2 ** 10, tib: 2 ** 20 };

/** A bare number is megabytes; `2 GB` and `1,5 TB` are converted. */
export function readMegabytes(text: string): number | undefined {
  const [number, unit] = splitUnit(text, /(?:mega|giga|tera)bytes?$|[mgt](?:i?b|o)?$/i);
  const factor = MEGABYTES_IN[unit] ?? MEGABYTES_IN[unit[0]];
  if (!factor) return readWholeNumber(number);
  const decimal = readDecimal(number, false);
  return decimal === undefined ? undefined : Math.round(Number(decimal) * factor);
}

/** Bitcoins, or satoshis if it says so, as decimal bitcoins: a text loses nothing to rounding. */
export function readAmount(text: string): string | undefined {
  const [number, unit] = splitUnit(text, /(btc|₿|sat(s|oshis?)?)$/i);
  if (unit.startsWith('sat'))
    return readWholeNumber(number)
      ?.toString()
      .padStart(9, '0')
      .replace(/\d{8}$/, '.$&');
  // JSON writes small amounts with an exponent.
  if (/^\d(\.\d+)?e-0?[1-8]$/i.test(number)) return Number(number).toFixed(8);
  const decimal = readDecimal(number.replace(/^₿ ?/, ''), true);
  return decimal && !/\.\d{9}/.test(decimal) ? decimal : undefined;
}

/** Nothing was paid before this block, or before this time in Unix seconds. */
export type Birthday = { readonly height: number } | { readonly time: number };

/** As in a lock time, a number from here on is a time. */
const FIRST_TIME = 500_000_000;
const FIRST_MILLISECOND = 1e11;
const MONTHS = 'january february march april may june july august september october november december'.split(' ');
/** As in `T09:30:00.000Z` or `, 9:30 AM GMT+01:00`. */
const TIME_OF_DAY = /(,? |T)\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(Z|UTC|GMT)?( ?[+-]\d\d(:?\d\d)?)?$/i;

/** Each way in which a date can be meant, as year, month and day. */
function readingsOf(date: string): number[][] {
  const name = /[a-z]{3,}/i.exec(date)?.[0].toLowerCase();
  const numbers = date
    .replace(/[a-z]{3,}|(?<=\d)(st|nd|rd|th)\b/gi, ' ')
    .split(/[-/., 年月日]+/)
    .filter(Boolean);
  if (numbers.length > (name ? 2 : 3) || !numbers.every((number) => /^\d+$/.test(number))) return [];
  const isYearFirst = numbers[0]?.length === 4;
  const year = Number(isYearFirst ? numbers.shift() : numbers.pop());
  const [first, second] = numbers.map(Number);
  const fullYear = year < 100 && second !== undefined ? 2000 + year : year;
  if (name) {
    const month = MONTHS.findIndex((each) => each.startsWith(name)) + 1;
    // In `Mar 24`, the number could be a day.
    return [[year < 100 && first ? 2000 + year : year, month, first ?? 1]];
  }
  if (isYearFirst) return [[year, first, second ?? 1]];
  // Whoever writes points puts the day first.
  return [[fullYear, second, first], ...(date.includes('.') ? [] : [[fullYear, first, second]])];
}

/** The start of a day in UTC. Of `01/02/2024` nobody can tell the month. */
function readDate(text: string): number | undefined {
  const times = readingsOf(text.replace(TIME_OF_DAY, '')).flatMap(([year, month, day]) => {
    const date = new Date(Date.UTC(year, month - 1, day));
    const exists = year >= 2009 && year < 2106 && date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
    return exists ? date.getTime() / 1000 : [];
  });
  return new Set(times).size === 1 ? times[0] : undefined;
}

/** A height, a date, or a Unix time in seconds or milliseconds. */
export function readBirthday(text: string): Birthday | undefined {
  // No block will have such a height for centuries.
  const date = unwrap(text).replace(/^(20\d\d)(\d\d)(\d\d)$/, '$1-$2-$3');
  const number = readHeight(date) ?? readWholeNumber(date);
  if (number === undefined) {
    const time = text.length > 100 ? undefined : readDate(date);
    return time === undefined ? undefined : { time };
  }
  if (number < FIRST_TIME) return { height: number };
  return { time: number < FIRST_MILLISECOND ? number : Math.floor(number / 1000) };
}
