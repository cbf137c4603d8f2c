// After its header, a snapshot is a list of groups in txid order. A group is one transaction's unspent outputs:
// the txid, their count, then the index and the coin of each.
import { MAX_BLOCK_WEIGHT } from '../../consensus/limits.ts';
import { compareBytes } from '../../wire/bytes.ts';
import { HASH_SIZE, type Txid } from '../../wire/ids.ts';
import { type ByteReader, DecodeError } from '../../wire/reader.ts';
import { type Coin, WITNESS_SCALE } from '../../wire/transaction.ts';
import { ByteWriter } from '../../wire/writer.ts';
import { writeVarint } from '../coins/varint.ts';
import { readCoreCoin, writeCoreCoin } from './coin.ts';

/** An output takes at least nine bytes of a block. */
const MAX_OUTPUTS = MAX_BLOCK_WEIGHT / WITNESS_SCALE / 9;
/** No output grows to three times its size here. */
export const MAX_GROUP_SIZE = (3 * MAX_BLOCK_WEIGHT) / WITNESS_SCALE;
/** The first number whose VARINT has three bytes. */
const FIRST_DISORDERED_INDEX = 16_512;

export interface IndexedCoin {
  readonly index: number;
  readonly coin: Coin;
}

export interface Group {
  readonly txid: Txid;
  /** Ordered by index. */
  readonly outputs: readonly IndexedCoin[];
}

/** Core writes outputs in the order of its database keys, where an index is a VARINT: 255, 16512, ..., 16639, 256. */
function inCoreOrder(outputs: readonly IndexedCoin[]): readonly IndexedCoin[] {
  if (outputs[outputs.length - 1].index < FIRST_DISORDERED_INDEX) return outputs;
  const writer = new ByteWriter();
  const keyed = outputs.map((output) => {
    writeVarint(writer.reset(), output.index);
    return { output, key: writer.finish() };
  });
  return keyed.sort((a, b) => compareBytes(a.key, b.key)).map(({ output }) => output);
}

export function writeGroup(writer: ByteWriter, { txid, outputs }: Group): void {
  writer.bytes(txid).list(inCoreOrder(outputs), ({ index, coin }) => writeCoreCoin(writer.compactSize(index), coin));
}

export function readGroup(reader: ByteReader): Group {
  const txid = reader.bytes(HASH_SIZE) as Txid;
  const count = reader.compactSize();
  if (count === 0 || count > MAX_OUTPUTS) throw new DecodeError(`a transaction claims ${count} unspent outputs`);
  const outputs: IndexedCoin[] = [];
  let isOrdered = true;
  for (let i = 0; i < count; i++) {
    const index = reader.compactSize();
    if (index >= 0xffffffff) throw new DecodeError("an output's index is impossible");
    if (i > 0 && index <= outputs[i - 1].index) isOrdered = false;
    outputs.push({ index, coin: readCoreCoin(reader) });
  }
  if (isOrdered) return { txid, outputs };
  outputs.sort((a, b) => a.index - b.index);
  if (outputs.some(({ index }, i) => index === outputs[i + 1]?.index)) throw new DecodeError('a coin is listed twice');
  return { txid, outputs };
}
