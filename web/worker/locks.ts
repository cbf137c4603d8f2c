// Web Locks are released when their holder ends, however it ends.

/** Held by the tab whose turn it is to run the node. */
export const TAB_LOCK = 'tabnode-tab';
/** Held by the node worker. A worker that was told to end can take a while to let go of its files. */
export const WORKER_LOCK = 'tabnode-worker';

/** Takes a lock for as long as this page or worker lives. Resolves to false only under `ifAvailable`. */
export function holdLock(name: string, options: LockOptions = {}): Promise<boolean> {
  return new Promise((settle, fail) => {
    navigator.locks
      .request(name, options, (lock) => {
        settle(lock !== null);
        return lock && new Promise<never>(() => undefined);
      })
      .catch(fail);
  });
}
