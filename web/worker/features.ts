import { isDomError } from './storage-errors.ts';

type Checks = Readonly<Record<string, () => unknown>>;

/** What the page itself can see. */
export const PAGE_FEATURES: Checks = {
  'Web Workers': () => Worker,
  WebSocket: () => WebSocket,
  IndexedDB: () => indexedDB.open,
  'Web Locks': () => navigator.locks.request,
  'the origin private file system (OPFS)': () =>
    // Any other failure is the disk's, and is explained when the node opens.
    navigator.storage.getDirectory().catch((error: unknown) => !isDomError(error, 'SecurityError')),
};

/** What is offered to workers only. */
export const WORKER_FEATURES: Checks = {
  'workers inside workers': () => Worker,
  'synchronous OPFS access handles': () => FileSystemFileHandle.prototype.createSyncAccessHandle,
};

/** The names of the checks that fail. Some browsers offer an API in a private window, and then refuse its use. */
export async function missingFeatures(checks: Checks): Promise<string[]> {
  const missing: string[] = [];
  for (const [name, check] of Object.entries(checks)) {
    const found = await Promise.resolve()
      .then(check)
      .catch(() => undefined);
    if (!found) missing.push(name);
  }
  return missing;
}
