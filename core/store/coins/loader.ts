import type { BlockHash, Outpoint } from '../../wire/ids.ts';
import type { Coin } from '../../wire/transaction.ts';
import { type FolderOptions, SegmentFolder } from './folder.ts';
import type { CoinManifest } from './manifest.ts';
import { Draft } from './record.ts';
import { Run } from './run.ts';
import type { Segment } from './segment.ts';
import type { SegmentWriter } from './segment-writer.ts';

/** Builds a new database straight on disk, from coins that come ordered by txid bytes, then index. */
export class CoinLoader {
  readonly #folder: SegmentFolder;
  readonly #draft = new Draft();
  readonly #segments: Segment[] = [];
  #writer: SegmentWriter | undefined;

  constructor(options: Omit<FolderOptions, 'manifest'>) {
    this.#folder = new SegmentFolder(options);
  }

  /** Now and then it returns a promise, which must be awaited before the next call. */
  add(outpoint: Outpoint, coin: Coin): Promise<void> | void {
    const records = this.#draft.of(outpoint, coin);
    if (this.#writer?.hasRoomFor(records.prefix(0))) return this.#writer.add(records, 0, true);
    this.#endSegment();
    return this.#folder.startSegment(true).then((writer) => {
      this.#writer = writer;
      writer.add(records, 0, true);
    });
  }

  /** Flushes and closes the files. They count once the caller has committed the manifest. */
  finish(block: BlockHash): CoinManifest {
    this.#endSegment();
    this.#folder.close();
    return this.#folder.describe(this.#segments.length > 0 ? [new Run(this.#segments)] : [], block);
  }

  /** Deletes what was written. */
  async abandon(): Promise<void> {
    if (this.#writer) await this.#folder.abandonSegment(this.#writer);
    await this.#folder.discardAll();
  }

  #endSegment(): void {
    if (this.#writer) this.#segments.push(this.#folder.finishSegment(this.#writer));
    this.#writer = undefined;
  }
}
