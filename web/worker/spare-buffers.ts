/** Sizes are rounded up to this, so that one buffer fits many jobs. A job of under half of it is just copied. */
const STEP_BYTES = 128 * 1024;
const MAX_SPARE_BYTES = 16e6;

/** Buffers that workers have sent back. New memory costs a fault for each page, which is more than the copy into it. */
export class SpareBuffers {
  /** Oldest first. */
  #buffers: ArrayBuffer[] = [];

  /** The copy may be a view of a larger buffer. */
  copyOf(bytes: Uint8Array): Uint8Array<ArrayBuffer> {
    const { length } = bytes;
    if (length < STEP_BYTES / 2) return new Uint8Array(bytes);
    const fitting = this.#buffers.findLastIndex(({ byteLength }) => byteLength >= length && byteLength < 4 * length);
    const [buffer = new ArrayBuffer(Math.ceil(length / STEP_BYTES) * STEP_BYTES)] =
      fitting < 0 ? [] : this.#buffers.splice(fitting, 1);
    const copy = new Uint8Array(buffer, 0, length);
    copy.set(bytes);
    return copy;
  }

  keep(buffer: ArrayBuffer): void {
    if (buffer.byteLength < STEP_BYTES) return;
    let bytes = 0;
    this.#buffers.push(buffer);
    const excess = this.#buffers.findLastIndex(({ byteLength }) => (bytes += byteLength) > MAX_SPARE_BYTES);
    this.#buffers.splice(0, excess + 1);
  }

  clear(): void {
    this.#buffers = [];
  }
}
