/**
 * - `full`: there is no room; the same call may work later.
 * - `damaged`: something stored is missing or fails its checksum.
 * - `newer`: a later release wrote it; it is left untouched.
 * - `failed`: the host refused for some other reason.
 */
export type StorageFault = 'full' | 'damaged' | 'newer' | 'failed';

/** A local fault. It says nothing about any block or peer. */
export class StorageError extends Error {
  override readonly name = 'StorageError';

  constructor(
    readonly fault: StorageFault,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export const isDamage = (error: unknown): error is StorageError =>
  error instanceof StorageError && error.fault === 'damaged';

/** Every stored format calls this before it reads anything else. */
export function checkFormatVersion(what: string, stored: unknown, known: number): void {
  if (stored === known) return;
  if (typeof stored === 'number' && stored > known) {
    throw new StorageError(
      'newer',
      `A newer Tabnode stored ${what} (format ${stored}; this one reads ${known}). Upgrade Tabnode; nothing was changed.`,
    );
  }
  throw new StorageError('damaged', `The format version of ${what} is unreadable.`);
}
