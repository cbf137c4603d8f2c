// BIP152: a block as its header and six salted bytes for each transaction, and the way back.
import { sha256 } from '../crypto/hashes.ts';
import { siphash } from '../crypto/siphash.ts';
import { Block } from './block.ts';
import { concat } from './bytes.ts';
import { type CompactBlock, SHORT_ID_SIZE } from './compact-messages.ts';
import type { BlockHeader } from './header.ts';
import { HASH_SIZE, type Wtxid } from './ids.ts';
import { ByteReader } from './reader.ts';
import type { Transaction } from './transaction.ts';
import { ByteWriter } from './writer.ts';

/** A transaction that is at hand, and is decoded only if the block has it. */
export interface KnownTransaction {
  readonly wtxid: Wtxid;
  decode(): Transaction;
}

function shortener(header: BlockHeader, nonce: Uint8Array): (wtxid: Uint8Array) => number {
  const key = sha256(concat(header.bytes, nonce));
  return (wtxid) => {
    const { low, high } = siphash(key, wtxid);
    return (high & 0xffff) * 2 ** 32 + low;
  };
}

/** Only the coinbase is sent whole: nobody can have seen it. */
export function compactOf({ header, transactions, wtxids }: Block, nonce: Uint8Array): CompactBlock {
  const shorten = shortener(header, nonce);
  const writer = new ByteWriter(transactions.length * SHORT_ID_SIZE);
  for (let at = HASH_SIZE; at < wtxids.length; at += HASH_SIZE) {
    const id = shorten(wtxids.subarray(at, at + HASH_SIZE));
    writer.uint32(id).uint16(Math.floor(id / 2 ** 32));
  }
  return { header, nonce, shortIds: writer.view(), prefilled: [{ index: 0, tx: transactions[0] }] };
}

/** A block with gaps. Short ids can collide, so even with none left it may be the wrong body for its header. */
export class PartialBlock {
  private constructor(
    private readonly header: BlockHeader,
    private readonly slots: readonly (Transaction | undefined)[],
  ) {}

  /** Undefined if the message cannot describe a block, or two of its own ids are the same. */
  static from(
    { header, nonce, shortIds, prefilled }: CompactBlock,
    known: Iterable<KnownTransaction>,
  ): PartialBlock | undefined {
    const slots = new Array<Transaction | undefined>(prefilled.length + shortIds.length / SHORT_ID_SIZE).fill(
      undefined,
    );
    if (slots.length === 0 || prefilled.some(({ index }) => index >= slots.length)) return undefined;
    for (const { index, tx } of prefilled) slots[index] = tx;

    const positions = new Map<number, number>();
    const reader = new ByteReader(shortIds);
    for (const position of gapsOf(slots)) positions.set(reader.uint32() + reader.uint16() * 2 ** 32, position);
    if (positions.size + prefilled.length < slots.length) return undefined;

    const shorten = shortener(header, nonce);
    for (const candidate of known) {
      const id = shorten(candidate.wtxid);
      const position = positions.get(id);
      if (position === undefined) continue;
      // Two of ours with one id: neither is used, and the sender is asked.
      if (slots[position]) positions.delete(id);
      slots[position] = slots[position] ? undefined : candidate.decode();
    }
    return new PartialBlock(header, slots);
  }

  /** The positions of the transactions that are still needed. */
  get gaps(): number[] {
    return gapsOf(this.slots);
  }

  /** Undefined unless there is exactly one transaction for each gap. */
  complete(missing: readonly Transaction[]): Block | undefined {
    if (missing.length !== this.gaps.length) return undefined;
    let next = 0;
    return Block.from(
      this.header,
      this.slots.map((tx) => tx ?? missing[next++]),
    );
  }
}

const gapsOf = (slots: readonly unknown[]): number[] => slots.flatMap((tx, position) => (tx ? [] : [position]));
