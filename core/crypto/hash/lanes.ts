import {
  BLOCK_SIZE,
  exportSha256Lanes,
  INITIAL_STATE,
  LANES,
  STATE_WORDS,
  type Sha256LanesCode,
} from '../generator/sha256.ts';
import type { Assembler, Instance } from '../wasm/assembler.ts';
import { DIGEST_SIZE } from './engine.ts';
import { HashMemory, PADDING_ROOM } from './memory.ts';

/** A longer message could leave the other lanes idle for too long. */
export const MAX_LANE_MESSAGE = 16 * 1024;
const LANE_SIZE = MAX_LANE_MESSAGE + PADDING_ROOM;
const STATE_SIZE = STATE_WORDS * LANES * 4;
const IDLE = -1;

interface Lane {
  readonly buffer: number;
  /** The index of the message in hand, or IDLE. */
  message: number;
  block: number;
  end: number;
}

/** Each message is `stride` offsets of `spans`: where its parts start and end in `source`. */
interface Messages {
  readonly source: Uint8Array;
  readonly spans: Uint32Array;
  readonly stride: number;
}

/** Double SHA-256 of four messages at a time, one in each lane of a vector. */
export class Sha256Lanes {
  readonly #code: Sha256LanesCode;
  readonly #memory: HashMemory;
  readonly #lanes: Lane[];
  readonly #state: number;
  /** First hashes wait here until there are four to hash again. */
  readonly #finished: number;

  constructor({ functions }: Instance, memory: HashMemory, address: number) {
    this.#code = functions('lanes');
    this.#memory = memory;
    this.#state = address;
    this.#finished = address + STATE_SIZE;
    this.#lanes = Array.from({ length: LANES }, (_, lane) => {
      const buffer = address + 2 * STATE_SIZE + lane * LANE_SIZE;
      return { buffer, message: IDLE, block: buffer, end: buffer };
    });
  }

  /** Adds the lanes to a module in the making, and gives the address of their memory. */
  static addTo(assembler: Assembler): number {
    exportSha256Lanes(assembler);
    return assembler.reserve(2 * STATE_SIZE + LANES * LANE_SIZE);
  }

  hash256Pairs(pairs: Uint8Array): Uint8Array {
    const [code, memory, state] = [this.#code, this.#memory, this.#state];
    const [input, paddedPair] = this.#lanes.map((lane) => lane.buffer);
    const padding = paddedPair + BLOCK_SIZE;
    memory.pad(padding, BLOCK_SIZE);

    const digests = new Uint8Array(pairs.length / 2);
    for (let start = 0, written = 0; start < pairs.length; start += MAX_LANE_MESSAGE) {
      const end = memory.write(input, pairs, start, Math.min(start + MAX_LANE_MESSAGE, pairs.length));
      for (let at = input; at < end; at += LANES * BLOCK_SIZE) {
        code.restart(state);
        code.absorb(state, at, at + BLOCK_SIZE, at + 2 * BLOCK_SIZE, at + 3 * BLOCK_SIZE);
        code.absorb(state, padding, padding, padding, padding);
        code.rehash(state);
        for (let lane = 0; lane < LANES && written < digests.length; lane++, written += DIGEST_SIZE)
          memory.readDigest(state + 4 * lane, LANES, digests, written);
      }
    }
    return digests;
  }

  /** Writes the digest of each chosen message at its place in `digests`. A lane takes the next as soon as it is free. */
  hash256Each(messages: Messages, chosen: readonly number[], digests: Uint8Array): void {
    const lanes = this.#lanes;
    const { words } = this.#memory;
    const state = this.#state >> 2;
    const finished = this.#finished >> 2;
    const waiting: number[] = [];
    let next = 0;
    for (let index = 0; index < LANES; index++)
      this.#begin(index, messages, next < chosen.length ? chosen[next++] : IDLE);

    for (let left = chosen.length; left > 0;) {
      this.#code.absorb(this.#state, lanes[0].block, lanes[1].block, lanes[2].block, lanes[3].block);
      for (let index = 0; index < LANES; index++) {
        const lane = lanes[index];
        if (lane.message === IDLE || (lane.block += BLOCK_SIZE) < lane.end) continue;
        for (let i = 0; i < STATE_WORDS; i++)
          words[finished + i * LANES + waiting.length] = words[state + i * LANES + index];
        waiting.push(lane.message);
        if (--left === 0 || waiting.length === LANES) this.#rehash(waiting, digests);
        this.#begin(index, messages, next < chosen.length ? chosen[next++] : IDLE);
      }
    }
  }

  #begin(index: number, { source, spans, stride }: Messages, message: number): void {
    const memory = this.#memory;
    const lane = this.#lanes[index];
    lane.block = lane.buffer;
    lane.message = message;
    if (message === IDLE) return;
    let end = lane.buffer;
    for (let at = message * stride; at < (message + 1) * stride; at += 2)
      end = memory.write(end, source, spans[at], spans[at + 1]);
    lane.end = memory.pad(end, end - lane.buffer);
    for (let i = 0; i < STATE_WORDS; i++) memory.words[(this.#state >> 2) + i * LANES + index] = INITIAL_STATE[i];
  }

  #rehash(waiting: number[], digests: Uint8Array): void {
    this.#code.rehash(this.#finished);
    while (waiting.length > 0) {
      const message = waiting.pop()!;
      this.#memory.readDigest(this.#finished + 4 * waiting.length, LANES, digests, message * DIGEST_SIZE);
    }
  }
}
