// Between satoshis and decimal bitcoins by moving digits, never through a binary fraction.
import { Literal } from './json.ts';

const DECIMALS = 8;
/** Bitcoin Core reads no amount with more digits than this. */
const MAX_DIGITS = 18;
const DECIMAL = /^(-?)(0|[1-9]\d*)(?:\.(\d+))?(?:[eE]([+-]?\d+))?$/;

/** Whole satoshis as bitcoins, with exactly eight decimals. */
export function btc(satoshis: number | bigint): Literal {
  const digits = String(satoshis < 0 ? -satoshis : satoshis).padStart(DECIMALS + 1, '0');
  return new Literal(`${satoshis < 0 ? '-' : ''}${digits.slice(0, -DECIMALS)}.${digits.slice(-DECIMALS)}`);
}

/** Undefined unless `bitcoins` is a decimal number that stands for whole satoshis. */
export function parseSatoshis(bitcoins: string): number | undefined {
  const match = DECIMAL.exec(bitcoins);
  if (!match) return undefined;
  const [, sign, whole, decimals = '', exponent = '0'] = match;
  const digits = (whole + decimals).replace(/^0+/, '');
  if (digits === '') return 0;
  const length = digits.length + DECIMALS - decimals.length + Number(exponent);
  if (length <= 0 || length > MAX_DIGITS || /[1-9]/.test(digits.slice(length))) return undefined;
  return Number(sign + digits.slice(0, length).padEnd(length, '0'));
}
