import { sha256, sha256Stream } from '../../crypto/hashes.ts';
import type { Outpoint } from '../../wire/ids.ts';
import type { Coin } from '../../wire/transaction.ts';
import { ByteWriter } from '../../wire/writer.ts';

const BATCH_BYTES = 64 * 1024;

/** Bitcoin Core's `hash_serialized_3`, over coins that come ordered by txid bytes, then index. */
export class UtxoHasher {
  readonly #stream = sha256Stream();
  readonly #batch = new ByteWriter();

  add(outpoint: Outpoint, { height, isCoinbase, value, script }: Coin): void {
    const batch = this.#batch.bytes(outpoint);
    batch.uint32(height * 2 + (isCoinbase ? 1 : 0));
    batch.int64(value).sizedBytes(script);
    if (batch.length < BATCH_BYTES) return;
    this.#stream.update(batch.view());
    batch.reset();
  }

  /** In wire order. Call it once, after the last coin. */
  digest(): Uint8Array {
    this.#stream.update(this.#batch.view());
    return sha256(this.#stream.digest());
  }
}
