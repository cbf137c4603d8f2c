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

/** The files cannot be imported. The message says why, in words for the user. */
export class BlockFileError extends Error {
  override readonly name = 'BlockFileError';
}

export interface BlockRecord {
  readonly offset: number;
  /** A view that keeps megabytes alive. */
  readonly bytes: Uint8Array;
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
    const { key } = this;
    const bytes = await readPart(this.source, offset, length);
    const phase = offset % KEY_SIZE;
    if (key !== NO_KEY) for (let i = 0; i < bytes.length; i++) bytes[i] ^= key[(phase + i) & (KEY_SIZE - 1)];
    return bytes;
  }

  /** The first block at or after `offset`. Padding and anything else between blocks is passed over. */
  async nextFrom(offset: number): Promise<BlockRecord | undefined> {
    for (; offset + PREFIX_SIZE <= this.source.size; offset++) {
      if (!this.#holds(offset, PREFIX_SIZE)) await this.#load(offset);
      if (uint32At(this.#chunk, offset - this.#chunkStart) !== this.magic) continue;
      const size = uint32At(this.#chunk, offset - this.#chunkStart + 4);
      if (size <= HEADER_SIZE || size > MAX_BLOCK_WEIGHT) continue;
      const start = offset + PREFIX_SIZE;
      if (start + size > this.source.size) {
        this.isCutOff = true;
        continue;
      }
      if (!this.#holds(start, size)) await this.#load(offset);
      return { offset: start, bytes: this.#chunk.subarray(start - this.#chunkStart, start - this.#chunkStart + size) };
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

/** The first four bytes that are not padding, which Core leaves as plain zeros. Undefined if there are none. */
function leadingMagic(start: Uint8Array, key: Uint8Array): number | undefined {
  const plain = (at: number): number => start[at] ^ key[at % KEY_SIZE];
  const isPadding = (at: number): boolean => plain(at) === 0 || start.subarray(at, at + 4).every((byte) => byte === 0);
  const at = start.findIndex((_, i) => !isPadding(i));
  return at < 0
    ? undefined
    : uint32At(
        Uint8Array.from({ length: 4 }, (_, i) => plain(at + i)),
        0,
      );
}

async function identify(source: ImportSource, network: Network, xorKey: Uint8Array | undefined): Promise<BlockFile> {
  const start = await readPart(source, 0, 2 ** 16);
  const ours = uint32At(network.magic, 0);
  for (const key of xorKey ? [xorKey, NO_KEY] : [NO_KEY]) {
    const magic = leadingMagic(start, key) ?? ours;
    if (magic === ours) return new BlockFile(source, ours, key);
    const other = Object.values(NETWORKS).find((candidate) => uint32At(candidate.magic, 0) === magic);
    if (other)
      throw new BlockFileError(
        `${source.name} holds blocks of another network (${other.name}); this node is on ${network.name}.`,
      );
  }
  if (uint32At(start, 0) === SNAPSHOT_MAGIC)
    throw new BlockFileError(`${source.name} is a UTXO snapshot, not a block file. Load it as a snapshot.`);
  const advice = xorKey
    ? 'or this xor.dat is not the one from its folder.'
    : 'or it is obfuscated: pick xor.dat from the same folder together with it.';
  throw new BlockFileError(`${source.name} is not a block file, ${advice}`);
}

/** Sorts out what the user picked, and refuses all of it if any file is of the wrong kind. Only file starts are read. */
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
