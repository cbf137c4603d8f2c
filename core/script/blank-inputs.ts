import { type Sha256Stream, sha256Stream } from '../crypto/hashes.ts';
import { OUTPOINT_SIZE } from '../wire/ids.ts';
import type { Transaction } from '../wire/transaction.ts';
import { ByteWriter, compactSizeLength } from '../wire/writer.ts';

/** An outpoint, an empty script and a sequence. */
const BLANK_INPUT_SIZE = OUTPOINT_SIZE + 1 + 4;
/** Fewer inputs than this are quicker to hash again than to resume after. */
const MIN_RESUMED_INPUTS = 12;

/**
 * The start of a transaction, up to its outputs, with every script left out. A legacy signature signs all of it but
 * its own input, so the hashing grows with the square of the size. What comes before that input is shared with the
 * next one, and is hashed only once, which saves half; nothing can save the other half.
 */
export class BlankInputs {
  readonly #bytes: Uint8Array;
  readonly #firstInput: number;
  #hashed: { readonly stream: Sha256Stream; end: number } | undefined;

  constructor({ version, inputs }: Transaction, keepSequences: boolean) {
    this.#firstInput = 4 + compactSizeLength(inputs.length);
    const writer = new ByteWriter(this.#startOf(inputs.length)).uint32(version);
    writer.list(inputs, (input) =>
      input
        .writeOutpoint(writer)
        .compactSize(0)
        .uint32(keepSequences ? input.sequence : 0),
    );
    this.#bytes = writer.view();
  }

  before(index: number): Uint8Array {
    return this.#bytes.subarray(0, this.#startOf(index));
  }

  after(index: number): Uint8Array {
    return this.#bytes.subarray(this.#startOf(index + 1));
  }

  /** A hash that has been given `before(index)`, where that is worth having. Quickest when the indexes rise. */
  midstateBefore(index: number): Sha256Stream | undefined {
    if (index < MIN_RESUMED_INPUTS) return undefined;
    const end = this.#startOf(index);
    if (!this.#hashed || this.#hashed.end > end) this.#hashed = { stream: sha256Stream(), end: 0 };
    this.#hashed.stream.update(this.#bytes.subarray(this.#hashed.end, end));
    this.#hashed.end = end;
    return this.#hashed.stream.clone();
  }

  #startOf(index: number): number {
    return this.#firstInput + index * BLANK_INPUT_SIZE;
  }
}
