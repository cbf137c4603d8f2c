// What signatures sign: the original digest, BIP143's for segwit v0, and BIP341's for taproot.
import { hash256, sha256, taggedHasher } from '../crypto/hashes.ts';
import { HASH_SIZE } from '../wire/ids.ts';
import type { Output, Transaction } from '../wire/transaction.ts';
import { ByteWriter } from '../wire/writer.ts';
import { BlankInputs } from './blank-inputs.ts';
import { isDefinedHashType, outputMode, Sighash, signsAllInputs } from './hash-type.ts';
import { writeScriptCode } from './script-code.ts';

/** The `separatorPosition` of a tapscript in which no CODESEPARATOR has run. */
export const NO_SEPARATOR = 0xffffffff;

export interface TapscriptPlace {
  readonly leafHash: Uint8Array;
  /** How many operations come before the last CODESEPARATOR that ran. */
  readonly separatorPosition: number;
}

const ZERO_HASH = new Uint8Array(HASH_SIZE);
/** The first client returned this error code, the number one, as if it were a digest. Signatures of it are valid. */
const SINGLE_WITHOUT_OUTPUT = new Uint8Array(HASH_SIZE).fill(1, 0, 1);
const tapSighash = taggedHasher('TapSighash');

/** Every message is put together in one of these two: a part that is cached in the first, a whole in the second. */
const partWriter = new ByteWriter();
const messageWriter = new ByteWriter();

function hashOfEach<Item>(items: readonly Item[], write: (item: Item, writer: ByteWriter) => void): Uint8Array {
  partWriter.reset();
  for (const item of items) write(item, partWriter);
  return sha256(partWriter.view());
}

/** The signature hashes of one transaction. What its inputs share is worked out once, when first needed. */
export class SignatureHasher {
  // Single SHA-256, as BIP341 uses them. BIP143 hashes each once more.
  #prevouts: Uint8Array | undefined;
  #sequences: Uint8Array | undefined;
  #outputs: Uint8Array | undefined;
  #amounts: Uint8Array | undefined;
  #scripts: Uint8Array | undefined;
  #prevoutsV0: Uint8Array | undefined;
  #sequencesV0: Uint8Array | undefined;
  #outputsV0: Uint8Array | undefined;
  #oneOutput: { readonly index: number; readonly hash: Uint8Array } | undefined;
  #blankInputs: BlankInputs | undefined;
  #blankInputsAndSequences: BlankInputs | undefined;

  /** `spent` has one output for each input. */
  constructor(
    readonly tx: Transaction,
    readonly spent: readonly Output[],
  ) {}

  /** The transaction itself, with every script blanked but this input's, and whatever else the type leaves out. */
  legacy(index: number, scriptCode: Uint8Array, hashType: number): Uint8Array {
    const { tx } = this;
    const mode = outputMode(hashType);
    if (mode === Sighash.SINGLE && index >= tx.outputs.length) return SINGLE_WITHOUT_OUTPUT;

    const input = tx.inputs[index];
    const others = signsAllInputs(hashType) && tx.inputs.length > 1 ? this.#blankInputsFor(mode) : undefined;
    const message = messageWriter.reset();
    const midstate = others?.midstateBefore(index);
    if (!others) message.uint32(tx.version).compactSize(1);
    else if (!midstate) message.bytes(others.before(index));
    writeScriptCode(input.writeOutpoint(message), scriptCode).uint32(input.sequence);
    if (others) message.bytes(others.after(index));

    if (mode === Sighash.ALL) message.compactSize(tx.outputs.length).bytes(this.#outputBytes());
    if (mode === Sighash.NONE) message.compactSize(0);
    if (mode === Sighash.SINGLE) {
      message.compactSize(index + 1);
      for (let earlier = 0; earlier < index; earlier++) message.int64(-1).compactSize(0);
      message.bytes(tx.outputs[index].bytes);
    }
    message.uint32(tx.lockTime).uint32(hashType);
    if (!midstate) return hash256(message.view());
    midstate.update(message.view());
    return sha256(midstate.digest());
  }

  witnessV0(index: number, scriptCode: Uint8Array, hashType: number): Uint8Array {
    const { tx } = this;
    const input = tx.inputs[index];
    const allInputs = signsAllInputs(hashType);
    const mode = outputMode(hashType);
    let outputs: Uint8Array = ZERO_HASH;
    if (mode === Sighash.ALL) outputs = this.#outputsV0 ??= sha256(this.#outputsHash());
    if (mode === Sighash.SINGLE && index < tx.outputs.length) outputs = sha256(this.#outputHash(index));

    const message = messageWriter
      .reset()
      .uint32(tx.version)
      .bytes(allInputs ? (this.#prevoutsV0 ??= sha256(this.#prevoutsHash())) : ZERO_HASH)
      .bytes(allInputs && mode === Sighash.ALL ? (this.#sequencesV0 ??= sha256(this.#sequencesHash())) : ZERO_HASH);
    input
      .writeOutpoint(message)
      .sizedBytes(scriptCode)
      .int64(this.spent[index].value)
      .uint32(input.sequence)
      .bytes(outputs)
      .uint32(tx.lockTime)
      .uint32(hashType);
    return hash256(message.view());
  }

  /** For the key path, unless `place` is given. Undefined for an undefined type, and for SINGLE without an output. */
  taproot(index: number, hashType: number, annexHash?: Uint8Array, place?: TapscriptPlace): Uint8Array | undefined {
    const { tx, spent } = this;
    const mode = outputMode(hashType);
    if (hashType !== Sighash.DEFAULT && !isDefinedHashType(hashType)) return undefined;
    if (mode === Sighash.SINGLE && index >= tx.outputs.length) return undefined;

    const epoch = 0;
    const message = messageWriter.reset().uint8(epoch).uint8(hashType).uint32(tx.version).uint32(tx.lockTime);
    if (signsAllInputs(hashType)) {
      this.#amounts ??= hashOfEach(spent, ({ value }, writer) => writer.int64(value));
      this.#scripts ??= hashOfEach(spent, ({ script }, writer) => writer.sizedBytes(script));
      message.bytes(this.#prevoutsHash()).bytes(this.#amounts).bytes(this.#scripts).bytes(this.#sequencesHash());
    }
    if (mode === Sighash.ALL) message.bytes(this.#outputsHash());

    const spendType = (place ? 2 : 0) + (annexHash ? 1 : 0);
    message.uint8(spendType);
    if (signsAllInputs(hashType)) {
      message.uint32(index);
    } else {
      const { outpoint, sequence } = tx.inputs[index];
      message.bytes(outpoint).int64(spent[index].value).sizedBytes(spent[index].script).uint32(sequence);
    }
    if (annexHash) message.bytes(annexHash);
    if (mode === Sighash.SINGLE) message.bytes(this.#outputHash(index));
    const keyVersion = 0;
    if (place) message.bytes(place.leafHash).uint8(keyVersion).uint32(place.separatorPosition);
    return tapSighash(message.view());
  }

  /** Unless all outputs are signed, the sequences of other inputs are not either. */
  #blankInputsFor(mode: number): BlankInputs {
    if (mode === Sighash.ALL) return (this.#blankInputs ??= new BlankInputs(this.tx, true));
    return (this.#blankInputsAndSequences ??= new BlankInputs(this.tx, false));
  }

  #outputBytes(): Uint8Array {
    const { source, outputs, bodyEnd } = this.tx;
    return source.subarray(outputs.length > 0 ? outputs[0].start : bodyEnd, bodyEnd);
  }

  #prevoutsHash(): Uint8Array {
    return (this.#prevouts ??= hashOfEach(this.tx.inputs, (input, writer) => input.writeOutpoint(writer)));
  }

  #sequencesHash(): Uint8Array {
    return (this.#sequences ??= hashOfEach(this.tx.inputs, ({ sequence }, writer) => writer.uint32(sequence)));
  }

  #outputsHash(): Uint8Array {
    return (this.#outputs ??= sha256(this.#outputBytes()));
  }

  /** Remembered, because one tapscript can ask thousands of times about an output of a megabyte. */
  #outputHash(index: number): Uint8Array {
    if (this.#oneOutput?.index !== index) this.#oneOutput = { index, hash: sha256(this.tx.outputs[index].bytes) };
    return this.#oneOutput.hash;
  }
}
