import { hash256 } from '../crypto/hashes.ts';
import { concat, copyBytes, EMPTY, int64At, uint32At } from './bytes.ts';
import { NULL_OUTPOINT, OUTPOINT_SIZE, type Outpoint, type Txid, type Wtxid } from './ids.ts';
import { ByteReader, DecodeError } from './reader.ts';
import { ByteWriter } from './writer.ts';

export const WITNESS_SCALE = 4;
export const SEQUENCE_FINAL = 0xffffffff;
/** Version, two empty lists and a lock time. */
export const MIN_TRANSACTION_SIZE = 10;
const MIN_INPUT_SIZE = OUTPOINT_SIZE + 1 + 4;
const MIN_OUTPUT_SIZE = 8 + 1;
const NO_WITNESS: readonly Uint8Array[] = [];

/** An amount in satoshis and the script that locks it. */
export interface Output {
  readonly value: number;
  readonly script: Uint8Array;
}

/** An unspent output, with what the rules need to know about its origin. */
export interface Coin extends Output {
  readonly height: number;
  readonly isCoinbase: boolean;
}

/** An input, as a view over the bytes it arrived in. */
export class TxInput {
  readonly source: Uint8Array;
  readonly start: number;
  readonly scriptStart: number;
  readonly scriptEnd: number;
  /** Where the item count of its witness stands; zero when the witness is empty. */
  witnessStart = 0;

  constructor(reader: ByteReader) {
    this.source = reader.source;
    this.start = reader.skip(OUTPOINT_SIZE);
    this.scriptStart = reader.skip(reader.compactSize());
    this.scriptEnd = reader.skip(4);
  }

  get outpoint(): Outpoint {
    return this.source.subarray(this.start, this.start + OUTPOINT_SIZE) as Outpoint;
  }

  /** Quicker than writing `outpoint`, which is a new view each time. */
  writeOutpoint(writer: ByteWriter): ByteWriter {
    return writer.slice(this.source, this.start, this.start + OUTPOINT_SIZE);
  }

  get hasNullOutpoint(): boolean {
    for (let i = 0; i < OUTPOINT_SIZE; i++) if (this.source[this.start + i] !== NULL_OUTPOINT[i]) return false;
    return true;
  }

  get scriptSig(): Uint8Array {
    return this.scriptStart === this.scriptEnd ? EMPTY : this.source.subarray(this.scriptStart, this.scriptEnd);
  }

  get sequence(): number {
    return uint32At(this.source, this.scriptEnd);
  }

  get hasWitness(): boolean {
    return this.witnessStart !== 0;
  }

  get witnessItemCount(): number {
    return this.hasWitness ? new ByteReader(this.source, this.witnessStart).compactSize() : 0;
  }

  /** Built at each use: a witness can have hundreds of thousands of items. */
  get witness(): readonly Uint8Array[] {
    if (!this.hasWitness) return NO_WITNESS;
    return new ByteReader(this.source, this.witnessStart).list(1, Infinity, readWitnessItem);
  }
}

/** An output, as a view over the bytes it arrived in. */
export class TxOutput implements Output {
  readonly source: Uint8Array;
  readonly start: number;
  readonly scriptStart: number;
  readonly end: number;

  constructor(reader: ByteReader) {
    this.source = reader.source;
    this.start = reader.skip(8);
    this.scriptStart = reader.skip(reader.compactSize());
    this.end = reader.offset;
  }

  /** Rounded beyond 2^53, which is far outside the range of money, so range checks still hold. */
  get value(): number {
    return int64At(this.source, this.start);
  }

  get exactValue(): bigint {
    return BigInt.asIntN(64, new ByteReader(this.source, this.start).bigUint64());
  }

  get script(): Uint8Array {
    return this.source.subarray(this.scriptStart, this.end);
  }

  get bytes(): Uint8Array {
    return this.source.subarray(this.start, this.end);
  }
}

/** Empty items share one object: four million views of nothing would take 400 MB. */
function readWitnessItem(reader: ByteReader): Uint8Array {
  const length = reader.compactSize();
  return length === 0 ? EMPTY : reader.bytes(length);
}

const readInput = (reader: ByteReader): TxInput => new TxInput(reader);
const readOutput = (reader: ByteReader): TxOutput => new TxOutput(reader);

function skipWitnesses(reader: ByteReader, inputs: readonly TxInput[]): void {
  for (const input of inputs) {
    const start = reader.offset;
    const items = reader.count(1);
    if (items > 0) input.witnessStart = start;
    for (let i = 0; i < items; i++) reader.skip(reader.compactSize());
  }
  // Otherwise one transaction would have two encodings.
  if (!inputs.some((input) => input.hasWitness)) throw new DecodeError('a witness section holds no witness');
}

/** A transaction, as a view over the bytes it arrived in. */
export class Transaction {
  readonly source: Uint8Array;
  readonly start: number;
  /** From the input count to the last output: with the version and the lock time, what the txid covers. */
  readonly bodyStart: number;
  readonly bodyEnd: number;
  readonly end: number;
  readonly inputs: readonly TxInput[];
  readonly outputs: readonly TxOutput[];
  #txid: Txid | undefined;
  #wtxid: Wtxid | undefined;

  /** Without `allowWitness`, an empty input list is taken at its word, and not as BIP144's marker. */
  constructor(reader: ByteReader, allowWitness = true) {
    const { source } = reader;
    this.source = source;
    this.start = reader.skip(4);
    const extended = allowWitness && source[reader.offset] === 0 && source[reader.offset + 1] !== 0;
    if (extended && reader.uint16() !== 0x0100) throw new DecodeError('a transaction has unknown optional data');
    this.bodyStart = reader.offset;
    this.inputs = reader.list(MIN_INPUT_SIZE, Infinity, readInput);
    this.outputs = reader.list(MIN_OUTPUT_SIZE, Infinity, readOutput);
    this.bodyEnd = reader.offset;
    if (extended) skipWitnesses(reader, this.inputs);
    this.end = reader.skip(4) + 4;
  }

  /** Decodes bytes that hold one transaction and nothing else. */
  static decode(bytes: Uint8Array, allowWitness = true): Transaction {
    const reader = new ByteReader(bytes);
    const transaction = new Transaction(reader, allowWitness);
    reader.expectEnd();
    return transaction;
  }

  static from(fields: TransactionFields): Transaction {
    return Transaction.decode(encodeTransaction(fields), fields.inputs.length > 0);
  }

  /** Unsigned: BIP68 applies to a version with its top bit set. */
  get version(): number {
    return uint32At(this.source, this.start);
  }

  get lockTime(): number {
    return uint32At(this.source, this.end - 4);
  }

  get isCoinbase(): boolean {
    return this.inputs.length === 1 && this.inputs[0].hasNullOutpoint;
  }

  get hasWitness(): boolean {
    return this.bodyStart !== this.start + 4;
  }

  get bytes(): Uint8Array {
    return this.source.subarray(this.start, this.end);
  }

  get strippedBytes(): Uint8Array {
    if (!this.hasWitness) return this.bytes;
    const { source, start, end } = this;
    return concat(
      source.subarray(start, start + 4),
      source.subarray(this.bodyStart, this.bodyEnd),
      source.subarray(end - 4, end),
    );
  }

  get size(): number {
    return this.end - this.start;
  }

  get strippedSize(): number {
    return this.bodyEnd - this.bodyStart + 8;
  }

  get weight(): number {
    return this.strippedSize * (WITNESS_SCALE - 1) + this.size;
  }

  get virtualSize(): number {
    return Math.ceil(this.weight / WITNESS_SCALE);
  }

  get txid(): Txid {
    return (this.#txid ??= hash256(this.strippedBytes) as Txid);
  }

  get wtxid(): Wtxid {
    return (this.#wtxid ??= (this.hasWitness ? hash256(this.bytes) : this.txid) as Wtxid);
  }

  /** The same transaction in a buffer of its own, so that keeping it does not keep its whole block. */
  detached(): Transaction {
    return Transaction.decode(copyBytes(this.bytes));
  }
}

export interface InputFields {
  readonly outpoint: Outpoint;
  readonly scriptSig?: Uint8Array;
  readonly sequence?: number;
  readonly witness?: readonly Uint8Array[];
}

/** What a transaction is built from. A `Transaction` is one of these too. */
export interface TransactionFields {
  readonly version?: number;
  readonly inputs: readonly InputFields[];
  readonly outputs: readonly { readonly value: number | bigint; readonly script: Uint8Array }[];
  readonly lockTime?: number;
}

export function encodeTransaction({ version = 2, inputs, outputs, lockTime = 0 }: TransactionFields): Uint8Array {
  const witnesses = inputs.map((input) => input.witness ?? NO_WITNESS);
  const extended = witnesses.some((witness) => witness.length > 0);
  const writer = new ByteWriter().uint32(version);
  if (extended) writer.uint8(0).uint8(1);
  writer.list(inputs, ({ outpoint, scriptSig = EMPTY, sequence = SEQUENCE_FINAL }) =>
    writer.bytes(outpoint).sizedBytes(scriptSig).uint32(sequence),
  );
  writer.list(outputs, ({ value, script }) => writer.int64(value).sizedBytes(script));
  if (extended) for (const witness of witnesses) writer.list(witness, (item) => writer.sizedBytes(item));
  return writer.uint32(lockTime).finish();
}
