const BLOCK_WORDS = 16;
const PROBES = 4;

/** A Bloom filter over keys' hashes. All the bits of one key lie in one 64-byte block, so a test is one memory read. */
export class KeyFilter {
  readonly #blocks: number;

  constructor(readonly words: Int32Array) {
    this.#blocks = words.length / BLOCK_WORDS;
  }

  static of(hashes: Int32Array, bitsPerKey: number): KeyFilter {
    const blocks = Math.ceil((hashes.length * bitsPerKey) / (BLOCK_WORDS * 32));
    const filter = new KeyFilter(new Int32Array(blocks * BLOCK_WORDS));
    for (let i = 0; i < hashes.length; i++) filter.#add(hashes[i]);
    return filter;
  }

  /** One or zero. It has no branch, so the processor can wait for the memory of several keys at once. */
  test(hash: number): number {
    const block = this.#blockOf(hash);
    let found = 1;
    for (let probe = 0, bits = hash; probe < PROBES; probe++) {
      bits = nextProbe(bits);
      found &= this.words[block + wordOf(bits)] >>> bitOf(bits);
    }
    return found;
  }

  #add(hash: number): void {
    const block = this.#blockOf(hash);
    for (let probe = 0, bits = hash; probe < PROBES; probe++) {
      bits = nextProbe(bits);
      this.words[block + wordOf(bits)] |= 1 << bitOf(bits);
    }
  }

  #blockOf(hash: number): number {
    return (((hash >>> 0) * 2 ** -32 * this.#blocks) | 0) * BLOCK_WORDS;
  }
}

const nextProbe = (bits: number): number => Math.imul(bits, 0x9e3779b1);
const wordOf = (bits: number): number => bits >>> 28;
const bitOf = (bits: number): number => (bits >>> 23) & 31;
