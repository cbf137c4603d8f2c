// The cipher's WebAssembly module. It keeps nothing between calls, so one memory serves every peer.
import { utf8ToBytes } from '@noble/hashes/utils.js';
import * as chacha from '../generator/chacha20.ts';
import * as poly from '../generator/poly1305.ts';
import { Assembler } from '../wasm/assembler.ts';
import type { Authenticator, CipherEngine } from './engine.ts';

/** Data goes through in pieces of this size, which stay in the processor's cache. */
const PIECE_SIZE = 32 * 1024;
/** The bits of r that Poly1305 keeps. */
const CLAMP = [255, 255, 255, 15, 252, 255, 255, 15, 252, 255, 255, 15, 252, 255, 255, 15];

/** Most data is one piece, and a view of a short array costs more than encrypting it. */
const pieceOf = (data: Uint8Array, at: number): Uint8Array =>
  data.length <= PIECE_SIZE ? data : data.subarray(at, at + PIECE_SIZE);

export class CipherKernel implements CipherEngine {
  readonly #memory: Uint8Array;
  readonly #view: DataView;
  readonly #chacha: chacha.ChaCha20Code;
  readonly #poly: poly.Poly1305Code;
  readonly #chachaAt: number;
  readonly #polyAt: number;
  readonly #pieceAt: number;

  constructor() {
    const assembler = new Assembler();
    chacha.exportChaCha20(assembler);
    poly.exportPoly1305(assembler);
    this.#chachaAt = assembler.reserve(chacha.State.size);
    this.#polyAt = assembler.reserve(poly.State.size);
    // A piece may start part of the way into a block, and then takes a stride more.
    this.#pieceAt = assembler.reserve(PIECE_SIZE + chacha.STRIDE);
    const instance = assembler.instantiate();
    this.#memory = new Uint8Array(instance.buffer);
    this.#view = new DataView(instance.buffer);
    this.#chacha = instance.functions('chacha20');
    this.#poly = instance.functions('poly1305');
    this.#memory.set(utf8ToBytes(chacha.STATE_CONSTANT), this.#chachaAt);
  }

  chacha20(key: Uint8Array, nonce: Uint8Array, position: number, data: Uint8Array): void {
    const memory = this.#memory;
    const state = this.#chachaAt;
    memory.set(key, state + chacha.State.key);
    memory.set(nonce, state + chacha.State.nonce);
    const start = this.#pieceAt + (position % chacha.BLOCK_SIZE);
    for (let at = 0; at < data.length; at += PIECE_SIZE) {
      const piece = pieceOf(data, at);
      this.#view.setUint32(state + chacha.State.counter, Math.floor((position + at) / chacha.BLOCK_SIZE), true);
      memory.set(piece, start);
      this.#chacha.xor(state, this.#pieceAt, start + piece.length);
      piece.set(memory.subarray(start, start + piece.length));
    }
    memory.fill(0, state + chacha.State.key, state + chacha.State.counter);
  }

  poly1305(key: Uint8Array): Authenticator {
    const memory = this.#memory;
    const stateAt = this.#polyAt;
    const pieceAt = this.#pieceAt;
    const state = new Uint8Array(poly.State.size);
    state.set(key);
    CLAMP.forEach((mask, i) => (state[poly.State.r + i] &= mask));
    /** The start of a block whose end has not come. */
    const partial = new Uint8Array(poly.BLOCK_SIZE);
    let partialSize = 0;

    return {
      update: (data) => {
        memory.set(state, stateAt);
        for (let at = 0; at < data.length; at += PIECE_SIZE) {
          const piece = pieceOf(data, at);
          memory.set(partial, pieceAt);
          memory.set(piece, pieceAt + partialSize);
          const size = partialSize + piece.length;
          partialSize = size % poly.BLOCK_SIZE;
          const end = pieceAt + size - partialSize;
          if (end > pieceAt) this.#poly.absorb(stateAt, pieceAt, end);
          for (let i = 0; i < partialSize; i++) partial[i] = memory[end + i];
        }
        for (let i = poly.State.h; i < poly.State.size; i++) state[i] = memory[stateAt + i];
      },
      digest: () => {
        if (partialSize > 0) throw new RangeError('Poly1305 was given part of a block.');
        memory.set(state, stateAt);
        this.#poly.finish(stateAt, pieceAt);
        return memory.slice(pieceAt, pieceAt + poly.BLOCK_SIZE);
      },
    };
  }
}
