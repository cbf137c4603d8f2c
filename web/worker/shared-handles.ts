// By default a file can be open in one place only. Chromium can lift that, if every handle on the file asks for it.

export const CAN_SHARE_FILES: boolean = 'mode' in (globalThis.FileSystemSyncAccessHandle?.prototype ?? {});

/** Only the node worker writes, and only before any other thread reads. A browser that cannot share ignores the mode. */
export function openHandle(entry: FileSystemFileHandle): Promise<FileSystemSyncAccessHandle> {
  const open: (options: object) => Promise<FileSystemSyncAccessHandle> = entry.createSyncAccessHandle;
  return open.call(entry, { mode: 'readwrite-unsafe' });
}
