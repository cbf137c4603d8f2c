/** Makes each read on this thread sleep first, for as long as `delay[0]` says in microseconds. `delay` is shared memory. */
export function slowReads(delay) {
  const { prototype } = FileSystemSyncAccessHandle;
  const { read } = prototype;
  prototype.read = function (...args) {
    sleep(delay[0]);
    return read.apply(this, args);
  };
}

const neverSet = new Int32Array(new SharedArrayBuffer(4));
export const sleep = (micros) => micros > 0 && Atomics.wait(neverSet, 0, 0, micros / 1000);
