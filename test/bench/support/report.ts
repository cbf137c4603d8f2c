const missed = [];

export const figure = (number, digits = 0) =>
  number.toLocaleString('en', { minimumFractionDigits: digits, maximumFractionDigits: digits });
export const seconds = (ms) => `${figure(ms / 1000, ms < 10_000 ? 2 : 1)} s`;
export const megabytes = (bytes) => `${figure(bytes / 1e6)} MB`;
export const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
/** The runs behind a median. */
export const spread = (numbers, digits = 0) => `(${numbers.map((number) => figure(number, digits)).join('; ')})`;

/** A measurement that has no target. */
export const note = (measure, value) => console.log(`  ${measure.padEnd(46)} ${value}`);

export function judge(measure, value, target, isMet) {
  if (!isMet) missed.push(measure);
  note(measure, `${value.padEnd(36)} ${isMet ? 'met   ' : 'MISSED'}  ${target}`);
}

export function judgeMemory(measure, { privateBytes, residentBytes }, limitBytes) {
  const value = `${megabytes(privateBytes)} (${megabytes(residentBytes)} resident)`;
  judge(measure, value, `under ${megabytes(limitBytes)}`, privateBytes < limitBytes);
}

export const summary = () => (missed.length === 0 ? 'No target was missed.' : `Missed: ${missed.join('; ')}.`);
