// Bitcoin Core's blk*.dat and bootstrap.dat: each block follows the network's magic and its own length.
import { MAX_BLOCK_WEIGHT } from '../consensus/limits.ts';
import type { Network } from '../consensus/network.ts';
import { NETWORKS } from '../consensus/networks.ts';
import { EMPTY, uint32At } from '../wire/bytes.ts';
import { HEADER_SIZE } from '../wire/header.ts';
import type { ImportSource } from './ports.ts';
import { readPart } from './source.ts';

const PREFIX_SIZE = 8;
const CHUNK_SIZE = 8 * 2 ** 20;
const KEY_SIZE = 8;
const NO_KEY = new Uint8Array(KEY_SIZE);
const SNAPSHOT_MAGIC = 0x6f787475;
/** The first block is looked for in a small part first, and then as far as one of Core's files can reach. */
const FIRST_LOOK_SIZE = 2 ** 16;
const SEARCH_SIZE = 128 * 2 ** 20;

/** The files cannot be imported. The message says why, in words for the user. */
export class BlockFileError extends Error {
  override readonly name = 'BlockFileError';
}

export interface BlockRecord {
  readonly offset: number;
  /** A view that keeps megabytes alive. */
  readonly bytes: Uint8Array;
  /** Whether another record, or the end of the file, follows at once. If not, its length may be false. */
  readonly isFlush: boolean;
}

const isBlockSize = (size: number): boolean => size > HEADER_SIZE && size <= MAX_BLOCK_WEIGHT;

/** Changes `bytes`, which come from `offset` in their file. */
function applyKey(bytes: Uint8Array, key: Uint8Array, offset: number): Uint8Array {
  const phase = offset % KEY_SIZE;
  if (key !== NO_KEY) for (let i = 0; i < bytes.length; i++) bytes[i] ^= key[(phase + i) & (KEY_SIZE - 1)];
  return bytes;
}

export class BlockFile {
  /** Whether the file ended in the middle of a block. */
  isCutOff = false;
  #chunk = EMPTY;
  #chunkStart = 0;

  constructor(
    readonly source: ImportSource,
    private readonly magic: number,
    /** Core XORs its files with this, so that virus scanners find nothing in them. */
    private readonly key: Uint8Array,
  ) {}

  async read(offset: number, length: number): Promise<Uint8Array> {
    return applyKey(await readPart(this.source, offset, length), this.key, offset);
  }

  /** The first block at or after `offset`. Padding and anything else between blocks is passed over. */
  async nextFrom(offset: number): Promise<BlockRecord | undefined> {
    for (; offset + PREFIX_SIZE <= this.source.size; offset++) {
      if (!this.#holds(offset, PREFIX_SIZE)) await this.#load(offset);
      if (uint32At(this.#chunk, offset - this.#chunkStart) !== this.magic) continue;
      const size = uint32At(this.#chunk, offset - this.#chunkStart + 4);
      if (!isBlockSize(size)) continue;
      const start = offset + PREFIX_SIZE;
      if (start + size > this.source.size) {
        this.isCutOff = true;
        continue;
      }
      // What claimed to run past the end was not the last block after all.
      this.isCutOff = false;
      const left = this.source.size - (start + size);
      if (!this.#holds(start, size + Math.min(left, PREFIX_SIZE))) await this.#load(offset);
      const end = start + size - this.#chunkStart;
      const isFlush = left === 0 || uint32At(this.#chunk, end) === this.magic;
      return { offset: start, bytes: this.#chunk.subarray(end - size, end), isFlush };
    }
    this.#chunk = EMPTY;
    return undefined;
  }

  #holds(offset: number, length: number): boolean {
    return offset >= this.#chunkStart && offset + length <= this.#chunkStart + this.#chunk.length;
  }

  async #load(offset: number): Promise<void> {
    this.#chunk = await this.read(offset, CHUNK_SIZE);
    this.#chunkStart = offset;
  }
}

const MAGICS = Object.values(NETWORKS).map(({ name, magic }) => ({ name, magic: uint32At(magic, 0) }));

/** Each place that starts like a block of some network. */
function* startsIn(bytes: Uint8Array): Generator<{ readonly at: number; readonly name: string }> {
  for (let at = 0; at + PREFIX_SIZE <= bytes.length; at++) {
    if (bytes[at + PREFIX_SIZE - 1] !== 0 || !isBlockSize(uint32At(bytes, at + 4))) continue;
    const found = MAGICS.find(({ magic }) => magic === uint32At(bytes, at));
    if (found) yield { at, name: found.name };
  }
}

/** Every coinbase spends a txid of 32 zeros, which under a key becomes that key four times over. */
function showsKey(bytes: Uint8Array): boolean {
  for (let at = KEY_SIZE, repeated = 0; at < bytes.length; at++) {
    repeated = bytes[at] === bytes[at - KEY_SIZE] ? repeated + 1 : 0;
    if (repeated === 3 * KEY_SIZE && bytes.subarray(at - KEY_SIZE, at).some((byte) => byte !== bytes[at])) return true;
  }
  return false;
}

/** Finds the key under which a block of this network starts in the file, after padding, a piece of one, or anything. */
async function identify(source: ImportSource, network: Network, xorKey: Uint8Array | undefined): Promise<BlockFile> {
  const fileUnder = (key: Uint8Array): BlockFile => new BlockFile(source, uint32At(network.magic, 0), key);
  const keys = xorKey ? [xorKey, NO_KEY] : [NO_KEY];
  let [end, isBlank, isObfuscated] = [Math.min(source.size, SEARCH_SIZE), true, false];
  let other: string | undefined;
  for (let offset = 0, size = FIRST_LOOK_SIZE; offset < end; offset += size, size = Math.min(4 * size, CHUNK_SIZE)) {
    const stored = await readPart(source, offset, size + PREFIX_SIZE - 1);
    if (offset === 0 && uint32At(stored, 0) === SNAPSHOT_MAGIC)
      throw new BlockFileError(`${source.name} is a UTXO snapshot, not a block file. Load it as a snapshot.`);
    for (const key of keys) {
      for (const { at, name } of startsIn(applyKey(stored.slice(), key, offset))) {
        if (name === network.name && offset + at < end) return fileUnder(key);
        other ??= name;
        // Inside a piece of a block it could be a transaction's data, and one of ours would follow that piece.
        end = Math.min(end, offset + at === 0 ? 0 : offset + at + MAX_BLOCK_WEIGHT);
      }
    }
    // Core leaves its padding as plain zeros.
    isBlank &&= stored.every((byte, at) => byte === 0 || byte === keys[0][(offset + at) % KEY_SIZE]);
    isObfuscated ||= showsKey(stored);
  }
  if (isBlank) return fileUnder(keys[0]);
  if (other)
    throw new BlockFileError(
      `${source.name} holds blocks of another network (${other}); this node is on ${network.name}.`,
    );
  if (!isObfuscated)
    throw new BlockFileError(`${source.name} is not a block file: no block starts in it. Leave it out.`);
  const advice = xorKey
    ? 'or this xor.dat is not the one from its folder.'
    : 'or it is obfuscated: pick xor.dat from the same folder together with it.';
  throw new BlockFileError(`${source.name} is not a block file, ${advice}`);
}

/** Sorts out what the user picked, and refuses all of it if any file is of the wrong kind. Each is read up to its first block. */
export async function openBlockFiles(sources: readonly ImportSource[], network: Network): Promise<BlockFile[]> {
  const keyFile = sources.find(({ name }) => /^xor\b.*\.dat$/i.test(name));
  if (keyFile && keyFile.size !== KEY_SIZE)
    throw new BlockFileError(`${keyFile.name} should be ${KEY_SIZE} bytes long, and is ${keyFile.size}.`);
  const key = keyFile && (await readPart(keyFile, 0, KEY_SIZE));

  // Core's undo files and its lock lie in the same folder, so they get picked too.
  const picked = sources.filter((source) => source !== keyFile && !/^(rev\d+\.dat|\.lock)$/i.test(source.name));
  if (picked.length === 0)
    throw new BlockFileError(
      'No block file was picked. Pick blk*.dat or bootstrap.dat, together with xor.dat if there is one.',
    );
  picked.sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }));
  const files: BlockFile[] = [];
  for (const source of picked) files.push(await identify(source, network, key));
  return files;
}
