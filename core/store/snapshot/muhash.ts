// MuHash3072: each coin becomes a 3072-bit number, and the set is their product, in whatever order they come.
import { sha256 } from '../../crypto/hashes.ts';
import { fromHex, toHex, uint32At } from '../../wire/bytes.ts';
import type { Outpoint } from '../../wire/ids.ts';
import type { Coin } from '../../wire/transaction.ts';
import { ByteWriter } from '../../wire/writer.ts';
import { type CoinHasher, writeHashedCoin } from './utxo-hash.ts';

const BITS = 3072;
const BYTES = BITS / 8;
/** The modulus is the prime 2^3072 minus this. */
const OFFSET = 1_103_717n;
const MODULUS = (1n << BigInt(BITS)) - OFFSET;

/** "expand 32-byte k" */
const CHACHA_CONSTANTS = [0x61707865, 0x3320646e, 0x79622d32, 0x6b206574];
const CHACHA_COUNTER = 12;
const start = Int32Array.from({ length: 16 }, (_, at) => CHACHA_CONSTANTS[at] ?? 0);
const state = new Int32Array(16);
const stream = new DataView(new ArrayBuffer(BYTES));

function mix(sum: number, addend: number, target: number, bits: number): void {
  const word = state[target] ^ (state[sum] += state[addend]);
  state[target] = (word << bits) | (word >>> (32 - bits));
}

function quarterRound(a: number, b: number, c: number, d: number): void {
  mix(a, b, d, 16);
  mix(c, d, b, 12);
  mix(a, b, d, 8);
  mix(c, d, b, 7);
}

/** The first 384 bytes of ChaCha20's stream (RFC 8439) under `key` and a zero nonce, as a little-endian number. */
function expand(key: Uint8Array): bigint {
  for (let word = 0; word < 8; word++) start[4 + word] = uint32At(key, 4 * word);
  for (let block = 0; block < BYTES / 64; block++) {
    start[CHACHA_COUNTER] = block;
    state.set(start);
    for (let round = 0; round < 10; round++) {
      for (let i = 0; i < 4; i++) quarterRound(i, 4 + i, 8 + i, 12 + i);
      for (let i = 0; i < 4; i++) quarterRound(i, 4 + ((i + 1) & 3), 8 + ((i + 2) & 3), 12 + ((i + 3) & 3));
    }
    // Backwards, since hex has its greatest digit first.
    for (let i = 0; i < 16; i++) stream.setInt32(BYTES - 64 * block - 4 * (i + 1), state[i] + start[i]);
  }
  return BigInt(`0x${toHex(new Uint8Array(stream.buffer))}`);
}

/** Keeps the remainder and shortens the number, at far less cost than a division. */
const fold = (value: bigint): bigint => BigInt.asUintN(BITS, value) + (value >> BigInt(BITS)) * OFFSET;

export class MuHasher implements CoinHasher {
  readonly #writer = new ByteWriter();
  #product = 1n;

  add(outpoint: Outpoint, coin: Coin): void {
    const element = sha256(writeHashedCoin(this.#writer.reset(), outpoint, coin).view());
    this.#product = fold(fold(this.#product * expand(element)));
  }

  digest(): Uint8Array {
    return sha256(fromHex((this.#product % MODULUS).toString(16).padStart(2 * BYTES, '0')).reverse());
  }
}
