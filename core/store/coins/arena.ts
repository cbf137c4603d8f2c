import { MAX_RECORD_SIZE, Records } from './record.ts';

/** A place is a chunk's number, then an offset in words. Zero is nowhere. */
const OFFSET_BITS = 16;
const CHUNK_BYTES = 4 << OFFSET_BITS;

const wordsFor = (size: number): number => (size + 3) >>> 2;

export const offsetOf = (place: number): number => (place & ((1 << OFFSET_BITS) - 1)) << 2;

/** Memory for records, taken from the host a chunk at a time. The garbage collector sees only the chunks. */
export class Arena {
  readonly #chunks: Records[] = [];
  /** Bytes given out from the last chunk. */
  #used = CHUNK_BYTES;
  /** For each size in words, a list of vacated places, linked through their first word. */
  readonly #vacant = new Int32Array(wordsFor(MAX_RECORD_SIZE) + 1);

  get memoryBytes(): number {
    return Math.max(0, (this.#chunks.length - 1) * CHUNK_BYTES + this.#used);
  }

  chunkOf(place: number): Records {
    return this.#chunks[(place >>> OFFSET_BITS) - 1];
  }

  allocate(size: number): number {
    const words = wordsFor(size);
    const vacated = this.#vacant[words];
    if (vacated !== 0) {
      this.#vacant[words] = this.chunkOf(vacated).view.getInt32(offsetOf(vacated), true);
      return vacated;
    }
    if (this.#used + words * 4 > CHUNK_BYTES) {
      this.#chunks.push(new Records(new Uint8Array(CHUNK_BYTES)));
      this.#used = 0;
    }
    const place = (this.#chunks.length << OFFSET_BITS) | (this.#used >>> 2);
    this.#used += words * 4;
    return place;
  }

  /** Takes back the place of a record. All but its outpoint can still be read, until the next `allocate`. */
  free(place: number): void {
    const chunk = this.chunkOf(place);
    const words = wordsFor(chunk.size(offsetOf(place)));
    chunk.view.setInt32(offsetOf(place), this.#vacant[words], true);
    this.#vacant[words] = place;
  }
}
