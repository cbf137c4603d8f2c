import { sha256, sha256Stream } from '../../crypto/hashes.ts';
import type { Outpoint } from '../../wire/ids.ts';
import type { Coin } from '../../wire/transaction.ts';
import { ByteWriter } from '../../wire/writer.ts';

const BATCH_BYTES = 64 * 1024;

export interface CoinHasher {
  add(outpoint: Outpoint, coin: Coin): void;
  /** In wire order. Call it once, after the last coin. */
  digest(): Uint8Array;
}

/** A coin as both of Bitcoin Core's hashes take it. */
export const writeHashedCoin = (writer: ByteWriter, outpoint: Outpoint, coin: Coin): ByteWriter =>
  writer
    .bytes(outpoint)
    .uint32(coin.height * 2 + (coin.isCoinbase ? 1 : 0))
    .int64(coin.value)
    .sizedBytes(coin.script);

/** Bitcoin Core's `hash_serialized_3`, over coins that come ordered by txid bytes, then index. */
export class UtxoHasher implements CoinHasher {
  readonly #stream = sha256Stream();
  readonly #batch = new ByteWriter();

  add(outpoint: Outpoint, coin: Coin): void {
    const batch = writeHashedCoin(this.#batch, outpoint, coin);
    if (batch.length < BATCH_BYTES) return;
    this.#stream.update(batch.view());
    batch.reset();
  }

  digest(): Uint8Array {
    this.#stream.update(this.#batch.view());
    return sha256(this.#stream.digest());
  }
}
