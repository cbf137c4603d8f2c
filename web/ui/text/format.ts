// Figures as people read them. The page is in English, so its numbers are too.

const SATOSHIS_PER_BITCOIN = 1e8;
const whole = new Intl.NumberFormat('en-US', { maximumFractionDigits: 0 });
const threeDigits = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 3 });
const compact = new Intl.NumberFormat('en-US', { notation: 'compact', maximumSignificantDigits: 3 });

export const formatCount = (count: number): string => whole.format(count);

/** Three significant digits: 0.5, 12.3, 45.6K, 1.3B. */
export const formatRough = (value: number): string => compact.format(value);

export const plural = (count: number, noun: string, nouns = `${noun}s`): string =>
  `${formatCount(count)} ${count === 1 ? noun : nouns}`;

/** In powers of 1,000, as block sizes are quoted. */
export function formatBytes(bytes: number, unit = 'B'): string {
  const prefixes = ['', 'k', 'M', 'G', 'T'];
  let value = Math.round(bytes);
  let step = 0;
  for (; value >= 999.5 && step < prefixes.length - 1; step++) value /= 1000;
  return `${threeDigits.format(value)} ${prefixes[step]}${unit}`;
}

/** Rounded down, so that 100% is never shown early. */
export function formatPercent(fraction: number): string {
  return fraction >= 1 ? '100%' : `${(Math.floor(fraction * 10_000 + 1e-9) / 100).toFixed(2)}%`;
}

export const toSatoshis = (bitcoins: number): number => Math.round(bitcoins * SATOSHIS_PER_BITCOIN);

/** With all eight decimals, and no unit. */
export function formatBitcoins(satoshis: number): string {
  const size = Math.abs(satoshis);
  const fraction = String(size % SATOSHIS_PER_BITCOIN).padStart(8, '0');
  return `${satoshis < 0 ? '−' : ''}${formatCount(Math.floor(size / SATOSHIS_PER_BITCOIN))}.${fraction}`;
}

export const formatFeeRate = (satoshisPerVbyte: number): string => `${threeDigits.format(satoshisPerVbyte)} sat/vB`;

/** RPC methods give fee rates in bitcoins per 1,000 virtual bytes. */
export const toSatoshisPerVbyte = (bitcoinsPerKvb: number): number => toSatoshis(bitcoinsPerKvb) / 1000;

const UNITS: readonly (readonly [name: string, seconds: number])[] = [
  ['year', 365.25 * 86_400],
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
];

/** In its largest whole unit. */
export function formatDuration(seconds: number): string {
  const [name, size] = UNITS.find(([, size]) => seconds >= size) ?? ['second', 1];
  return plural(Math.max(0, Math.floor(seconds / size)), name);
}

/** Both times are in seconds since 1970. A block's time may lie a little ahead of ours. */
export const formatAge = (time: number, now: number): string =>
  now - time < 60 ? 'just now' : `${formatDuration(now - time)} ago`;

export const formatDate = (time: number): string =>
  `${new Date(time * 1000).toISOString().slice(0, 19).replace('T', ' ')} UTC`;

/** The local time of day. */
export const formatClock = (timeMs: number): string => new Date(timeMs).toTimeString().slice(0, 8);
