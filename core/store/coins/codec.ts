// A coin as it is stored, in runs and in undo data: height and coinbase flag, amount, script.
import { copyBytes } from '../../wire/bytes.ts';
import type { ByteReader } from '../../wire/reader.ts';
import type { Coin } from '../../wire/transaction.ts';
import type { ByteWriter } from '../../wire/writer.ts';
import { findShape, P2PKH, P2SH, ScriptShape } from './script-shapes.ts';
import { readVarint, writeVarint } from './varint.ts';

const P2WPKH = new ScriptShape('0014', 20);
const P2WSH = new ScriptShape('0020', 32);
const P2TR = new ScriptShape('5120', 32);

/** A script's tag is its shape's position here. For any other script, it is the script's length counted on from here. */
const SHAPES = [P2WPKH, P2PKH, P2TR, P2SH, P2WSH];

/** The amount must be within the range of money. */
export function writeCoin(writer: ByteWriter, { height, isCoinbase, value, script }: Coin): void {
  writeVarint(writer, height * 2 + (isCoinbase ? 1 : 0));
  writeVarint(writer, value);
  const tag = findShape(SHAPES, script);
  writeVarint(writer, tag < 0 ? SHAPES.length + script.length : tag);
  if (tag < 0) writer.bytes(script);
  else SHAPES[tag].writePayload(writer, script);
}

/** The coin shares no memory with what it was read from. */
export function readCoin(reader: ByteReader): Coin {
  const origin = readVarint(reader);
  const value = readVarint(reader);
  const tag = readVarint(reader);
  const script = tag < SHAPES.length ? SHAPES[tag].readScript(reader) : copyBytes(reader.bytes(tag - SHAPES.length));
  return { value, script, height: origin >>> 1, isCoinbase: (origin & 1) === 1 };
}
