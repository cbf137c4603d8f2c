// A coin as Bitcoin Core writes it: height and coinbase flag, compressed amount, compressed script.
import { Point } from '@noble/secp256k1';
import { MAX_SCRIPT_SIZE } from '../../script/limits.ts';
import { Op } from '../../script/opcodes.ts';
import { concat } from '../../wire/bytes.ts';
import { type ByteReader, DecodeError } from '../../wire/reader.ts';
import type { Coin } from '../../wire/transaction.ts';
import type { ByteWriter } from '../../wire/writer.ts';
import { findShape, P2PKH, P2SH, ScriptShape } from '../coins/script-shapes.ts';
import { readVarint, writeVarint } from '../coins/varint.ts';
import { readAmount, writeAmount } from './amount.ts';

/** Tags 0 to 3. The last two pay to a compressed key, and their tags are that key's first byte. */
const SHAPES = [P2PKH, P2SH, new ScriptShape('2102', 32, 'ac'), new ScriptShape('2103', 32, 'ac')];
/** Tags 4 and 5 pay to an uncompressed key with an even or an odd y. Only its x is written. */
const FULL_KEY_TAG = 4;
const FULL_KEY = new ScriptShape('4104', 64, 'ac');
/** From here on, a tag gives the length of a script that follows as it is. */
const PLAIN_TAG = 6;

/** Undefined unless the key is on the curve. */
function recodeKey(key: Uint8Array, compressed: boolean): Uint8Array | undefined {
  try {
    return Point.fromBytes(key).toBytes(compressed);
  } catch {
    return undefined;
  }
}

function writeScript(writer: ByteWriter, script: Uint8Array): void {
  const tag = findShape(SHAPES, script);
  if (tag >= 0) return SHAPES[tag].writePayload(writer.uint8(tag), script);
  // The y of a key that is not on the curve could not be found again, so such a script is written in full.
  const key = FULL_KEY.fits(script) && recodeKey(script.subarray(1, -1), true);
  writeVarint(writer, key ? FULL_KEY_TAG + (key[0] & 1) : PLAIN_TAG + script.length);
  writer.bytes(key ? key.subarray(1) : script);
}

function readScript(reader: ByteReader): Uint8Array {
  const tag = readVarint(reader);
  if (tag < FULL_KEY_TAG) return SHAPES[tag].readScript(reader);
  if (tag > PLAIN_TAG + MAX_SCRIPT_SIZE) throw new DecodeError('a script is too long to be spent');
  if (tag >= PLAIN_TAG) return reader.bytes(tag - PLAIN_TAG);
  const key = recodeKey(concat(Uint8Array.of(2 + (tag & 1)), reader.bytes(32)), false);
  if (!key) throw new DecodeError('a public key is not on the curve');
  return concat(Uint8Array.of(key.length), key, Uint8Array.of(Op.CHECKSIG));
}

export function writeCoreCoin(writer: ByteWriter, { height, isCoinbase, value, script }: Coin): void {
  writeVarint(writer, height * 2 + (isCoinbase ? 1 : 0));
  writeAmount(writer, value);
  writeScript(writer, script);
}

/** The script may be a view over what is being read. */
export function readCoreCoin(reader: ByteReader): Coin {
  const origin = readVarint(reader);
  const value = readAmount(reader);
  return { value, script: readScript(reader), height: Math.floor(origin / 2), isCoinbase: origin % 2 === 1 };
}
