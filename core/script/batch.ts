// A batch is a run of inputs with all that is needed to verify them, in one flat buffer that can cross to a worker:
//
//   flags, then for each transaction: job number, first input, end input, the transaction, every output it spends
import { fastVerifier, referenceVerifier, type SignatureVerifier } from '../crypto/signatures.ts';
import { displayHash } from '../wire/ids.ts';
import { ByteReader } from '../wire/reader.ts';
import { type Output, Transaction, TxOutput } from '../wire/transaction.ts';
import { ByteWriter, compactSizeLength } from '../wire/writer.ts';
import { type InputPlace, refusedInputs } from './deferred.ts';
import type { ScriptError } from './errors.ts';
import { verifySpend } from './input.ts';
import { SignatureHasher } from './sighash.ts';
import { Spend } from './spend.ts';

export interface ScriptJob {
  readonly tx: Transaction;
  /** One output for each input. */
  readonly spent: readonly Output[];
}

/** The inputs from `start` up to `end` of one job. */
export interface JobSlice {
  readonly job: number;
  readonly start: number;
  readonly end: number;
}

export interface JobFailure {
  readonly job: number;
  readonly input: number;
  readonly error: ScriptError;
}

export function encodedSize({ tx, spent }: ScriptJob): number {
  let size = 3 * 4 + tx.size;
  for (const { script } of spent) size += 8 + compactSizeLength(script.length) + script.length;
  return size;
}

/** The result fills a buffer of its own. */
export function encodeBatch(jobs: readonly ScriptJob[], slices: readonly JobSlice[], flags: number): Uint8Array {
  const writer = new ByteWriter(slices.reduce((size, { job }) => size + encodedSize(jobs[job]), 4)).uint32(flags);
  for (const { job, start, end } of slices) {
    const { tx, spent } = jobs[job];
    writer.uint32(job).uint32(start).uint32(end).bytes(tx.bytes);
    for (const { value, script } of spent) writer.int64(value).sizedBytes(script);
  }
  return writer.view();
}

/** What a batch tells of itself while it runs. */
export interface BatchListener {
  /** Something that the user should know, as a sentence. */
  readonly warn?: (message: string) => void;
  /** A sign of life. At most one run of one input, or some thousands of curve checks, lie between two of them. */
  readonly onProgress?: () => void;
}

/**
 * noble, except for Schnorr signatures that the kernel accepts. A good one never makes an input fail, and one tapscript
 * can hold 80,000, which would take noble minutes.
 */
const secondOpinion = ({ onProgress }: BatchListener): SignatureVerifier => ({
  ecdsa: (...check) => referenceVerifier.ecdsa(...check),
  schnorr(...check) {
    onProgress?.();
    return fastVerifier.schnorr(...check) || referenceVerifier.schnorr(...check);
  },
  tweak: (...check) => referenceVerifier.tweak(...check),
});

/** What a worker does: the first input of the batch that fails, if any does. */
export function runBatch(batch: Uint8Array, listener: BatchListener = {}): JobFailure | undefined {
  const reader = new ByteReader(batch);
  const flags = reader.uint32();
  const inputs: (InputPlace & { job: number })[] = [];
  while (reader.remaining > 0) {
    const job = reader.uint32();
    const start = reader.uint32();
    const end = reader.uint32();
    const tx = new Transaction(reader);
    const spent = tx.inputs.map(() => new TxOutput(reader));
    const hasher = new SignatureHasher(tx, spent);
    for (let index = start; index < end; index++) inputs.push({ job, hasher, index });
  }

  for (const { job, hasher, index } of refusedInputs(inputs, flags, listener.onProgress)) {
    // noble must agree, so that a fault in the kernel cannot have a valid block remembered as invalid.
    const error = verifySpend(new Spend(hasher, index, flags, secondOpinion(listener)));
    if (error) return { job, input: index, error };
    listener.warn?.(
      `The kernel refused input ${index} of transaction ${displayHash(hasher.tx.txid)}, and was overruled: checked ` +
        'again, with noble as a second opinion, it is valid. ' +
        "Test this computer's memory, and report it as a bug if it happens again.",
    );
  }
  return undefined;
}
