import { hash256 } from '../crypto/hashes.ts';
import { uint32At } from './bytes.ts';
import type { BlockHash } from './ids.ts';
import { DecodeError } from './reader.ts';
import { ByteWriter } from './writer.ts';

export const HEADER_SIZE = 80;

export interface HeaderFields {
  readonly version: number;
  readonly previous: BlockHash;
  readonly merkleRoot: Uint8Array;
  readonly time: number;
  readonly bits: number;
  readonly nonce: number;
}

/** A block header, as a view over its 80 bytes. */
export class BlockHeader implements HeaderFields {
  #hash: BlockHash | undefined;

  constructor(readonly bytes: Uint8Array) {
    if (bytes.length !== HEADER_SIZE) throw new DecodeError(`a block header is ${HEADER_SIZE} bytes`);
  }

  static from({ version, previous, merkleRoot, time, bits, nonce }: HeaderFields): BlockHeader {
    const writer = new ByteWriter(HEADER_SIZE).uint32(version).bytes(previous).bytes(merkleRoot);
    return new BlockHeader(writer.uint32(time).uint32(bits).uint32(nonce).view());
  }

  /** Signed, unlike a transaction's: with its top bit set it counts as older than version 2. */
  get version(): number {
    return uint32At(this.bytes, 0) | 0;
  }

  get previous(): BlockHash {
    return this.bytes.subarray(4, 36) as BlockHash;
  }

  get merkleRoot(): Uint8Array {
    return this.bytes.subarray(36, 68);
  }

  get time(): number {
    return uint32At(this.bytes, 68);
  }

  get bits(): number {
    return uint32At(this.bytes, 72);
  }

  get nonce(): number {
    return uint32At(this.bytes, 76);
  }

  get hash(): BlockHash {
    return (this.#hash ??= hash256(this.bytes) as BlockHash);
  }
}
