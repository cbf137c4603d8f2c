// An export can be larger than memory, so it is written to disk and the page downloads it from there.
import { toStorageError } from './storage-errors.ts';

/** Beside the folders of the networks, whose unlisted files are swept. */
const FOLDER = 'exports';

/** Frees the room of the last export. It is of no use once its download has ended. */
export async function discardExport(): Promise<void> {
  // It fails when there is none, or while one is being written; neither needs attention.
  await navigator.storage
    .getDirectory()
    .then((root) => root.removeEntry(FOLDER, { recursive: true }))
    .catch(() => undefined);
}

export async function exportToFile(
  name: string,
  produce: (write: (bytes: Uint8Array) => void) => Promise<unknown>,
): Promise<File> {
  const root = await navigator.storage.getDirectory();
  const folder = await root.getDirectoryHandle(FOLDER, { create: true });
  const file = await folder.getFileHandle(name, { create: true });
  const access = await file.createSyncAccessHandle().catch((cause: unknown) => {
    throw new Error('The export file cannot be opened. Is another export still running?', { cause });
  });
  try {
    access.truncate(0);
    await produce((bytes) => {
      if (access.write(bytes) !== bytes.length) throw new DOMException('A write fell short.', 'QuotaExceededError');
    });
    access.flush();
  } catch (cause) {
    access.truncate(0);
    const isFull = toStorageError(cause, 'the export').fault === 'full';
    throw isFull ? new Error('There is no room for the export. Free disk space and try again.', { cause }) : cause;
  } finally {
    access.close();
  }
  return file.getFile();
}
