import type { Network } from '../../consensus/network.ts';
import { equalBytes } from '../../wire/bytes.ts';
import { type BlockHash, HASH_SIZE, outpointIndex, outpointTxid, type Txid } from '../../wire/ids.ts';
import { ByteWriter } from '../../wire/writer.ts';
import type { CoinSnapshot } from '../coins/database.ts';
import { type IndexedCoin, writeGroup } from './group.ts';
import { writeSnapshotHeader } from './header.ts';
import { UtxoHasher } from './utxo-hash.ts';

const PART_SIZE = 2 ** 20;

export interface DumpOptions {
  readonly network: Network;
  /** The block that the coins reflect. */
  readonly block: BlockHash;
  /** Takes the next part of the file, and may keep it. A returned promise is awaited. */
  write(bytes: Uint8Array): void | Promise<void>;
  /** Called after each part, with the share of the coins that has been written. */
  onProgress?(fraction: number): void;
}

export interface DumpSummary {
  readonly coinCount: number;
  /** `hash_serialized_3`, in wire order. */
  readonly utxoHash: Uint8Array;
}

/** Writes the very bytes that Core's `dumptxoutset` would. The count comes first, so the coins are read twice. */
export async function dumpSnapshot(coins: Pick<CoinSnapshot, 'forEach'>, options: DumpOptions): Promise<DumpSummary> {
  let coinCount = 0;
  await coins.forEach(() => void coinCount++);

  const writer = new ByteWriter();
  const hasher = new UtxoHasher();
  const group = { txid: new Uint8Array(HASH_SIZE) as Txid, outputs: [] as IndexedCoin[] };
  let visited = 0;
  const endGroup = (): void => {
    if (group.outputs.length > 0) writeGroup(writer, group);
    group.outputs = [];
  };
  const endPart = async (): Promise<void> => {
    await options.write(writer.finish());
    writer.reset();
    options.onProgress?.(coinCount === 0 ? 1 : visited / coinCount);
  };

  writeSnapshotHeader(writer, options.network, { block: options.block, coinCount });
  await coins.forEach((outpoint, coin) => {
    const txid = outpointTxid(outpoint);
    if (!equalBytes(txid, group.txid)) {
      endGroup();
      group.txid.set(txid);
    }
    group.outputs.push({ index: outpointIndex(outpoint), coin });
    hasher.add(outpoint, coin);
    visited++;
    return writer.length < PART_SIZE ? undefined : endPart();
  });
  endGroup();
  await endPart();
  return { coinCount, utxoHash: hasher.digest() };
}
