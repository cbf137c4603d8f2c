import { messageOf } from '../../core/log.ts';
import { StorageError } from '../../core/store/errors.ts';

/** Thrown, and left uncaught, when the browser has closed the database. */
export const CLOSED_BY_BROWSER = "The browser closed the node's database";

/**
 * A quota has an error of its own, and a full disk has not. These are Chromium's words when it cannot write a large
 * value, append to its log, or open its store, and Firefox's for a file. Each comes under a name that says nothing.
 */
const FULL_DISK =
  /Failed to write blobs|NO_SPACE|No space|opening backing store|NO_DEVICE_SPACE|disk is full|full disk/i;

export const isDomError = (error: unknown, name: string): boolean =>
  error instanceof DOMException && error.name === name;

export const storageFull = (cause?: unknown): StorageError =>
  new StorageError('full', 'Storage is full. Lower the block budget or free disk space; nothing was lost.', { cause });

/** Says what the browser's refusal to handle `what` means for the node. */
export function toStorageError(cause: unknown, what: string): StorageError {
  if (cause instanceof StorageError) return cause;
  if (isDomError(cause, 'QuotaExceededError') || FULL_DISK.test(messageOf(cause))) return storageFull(cause);
  if (isDomError(cause, 'VersionError')) {
    return new StorageError('newer', `A newer Tabnode stored ${what}. Upgrade Tabnode; nothing was changed.`, {
      cause,
    });
  }
  if (isDomError(cause, 'NotFoundError') || isDomError(cause, 'NotReadableError')) {
    return new StorageError('damaged', `The browser has lost part or all of ${what}.`, { cause });
  }
  return new StorageError('failed', `The browser refused access to ${what}: ${messageOf(cause)}`, { cause });
}

export async function withStorageErrors<Result>(what: string, action: () => Promise<Result>): Promise<Result> {
  try {
    return await action();
  } catch (error) {
    throw toStorageError(error, what);
  }
}
