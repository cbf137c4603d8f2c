// MuHash3072: each coin becomes a 3072-bit number, and the set is their product, in whatever order they come.
import { keyStream, NONCE_SIZE } from '../../crypto/ciphers.ts';
import { sha256 } from '../../crypto/hashes.ts';
import { fromHex, toHex } from '../../wire/bytes.ts';
import type { Outpoint } from '../../wire/ids.ts';
import type { Coin } from '../../wire/transaction.ts';
import { ByteWriter } from '../../wire/writer.ts';
import { type CoinHasher, writeHashedCoin } from './utxo-hash.ts';

const BITS = 3072;
const BYTES = BITS / 8;
/** The modulus is the prime 2^3072 minus this. */
const OFFSET = 1_103_717n;
const MODULUS = (1n << BigInt(BITS)) - OFFSET;

const NONCE = new Uint8Array(NONCE_SIZE);

/** The start of ChaCha20's stream under `key`, as a little-endian number. */
const expand = (key: Uint8Array): bigint => BigInt(`0x${toHex(keyStream(key, NONCE, BYTES).reverse())}`);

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
