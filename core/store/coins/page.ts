// A page of a segment: records in key order, then their checksum (4).
import { uint32At } from '../../wire/bytes.ts';
import { checksum } from '../checksum.ts';
import { StorageError } from '../errors.ts';
import { type Key, MAX_RECORD_SIZE, Records } from './record.ts';

export const CHECKSUM_SIZE = 4;
/** A page passes its usual size only to hold a single large record. */
export const MAX_PAGE_SIZE = MAX_RECORD_SIZE + CHECKSUM_SIZE;

export interface PagedFile {
  readonly name: string;
  /** Where a page starts, and the one before it ends. */
  offsetOf(page: number): number;
  read(target: Uint8Array, offset: number): void;
}

export const damaged = (file: string): StorageError => new StorageError('damaged', `The coin file ${file} is damaged.`);

/** The records of the page at `at` in `buffer`. Its number seeds its checksum, so a good page in the wrong place fails. */
export function checkedPage(file: PagedFile, page: number, buffer: Uint8Array, at: number): Uint8Array {
  const end = at + file.offsetOf(page + 1) - file.offsetOf(page) - CHECKSUM_SIZE;
  const records = buffer.subarray(at, end);
  if (checksum(records, page) !== uint32At(buffer, end)) throw damaged(file.name);
  return records;
}

/** Look-ups are synchronous, so all on one thread can share a buffer. */
const loaded = new Records(new Uint8Array(MAX_PAGE_SIZE));

/** Returns where the records end. */
function load(file: PagedFile, page: number): number {
  const start = file.offsetOf(page);
  file.read(loaded.bytes.subarray(0, file.offsetOf(page + 1) - start), start);
  return checkedPage(file, page, loaded.bytes, 0).length;
}

/** Whether the pages from `low` to `high` have an answer. */
export function searchPages(file: PagedFile, low: number, high: number, key: Key): boolean {
  const { records, at: keyAt, prefix } = key;
  while (low <= high) {
    const middle = (low + high + 1) >>> 1;
    const end = load(file, middle);
    let at = 0;
    while (at < end && (loaded.prefix(at) < prefix || loaded.compare(at, records, keyAt) < 0)) at += loaded.size(at);
    if (at === end) low = middle + 1;
    else if (loaded.compare(at, records, keyAt) === 0) return key.answerWith(loaded, at);
    else if (at === 0) high = middle - 1;
    else return false;
  }
  return false;
}
