// BIP37's partial merkle tree: a header, and just enough hashes to show that some transactions are under its root.
// The tree is walked depth first. One bit for each node says whether a proven transaction lies below it; a leaf, or
// a node with nothing proven below, is given by its hash.
import { hash256 } from '../crypto/hashes.ts';
import type { Block } from './block.ts';
import { concat, equalBytes } from './bytes.ts';
import { BlockHeader, HEADER_SIZE } from './header.ts';
import { HASH_SIZE, type Txid } from './ids.ts';
import { MerkleTree } from './merkle.ts';
import { ByteReader } from './reader.ts';
import { ByteWriter } from './writer.ts';

/** The weight of a block over that of the smallest valid transaction. */
const MAX_TRANSACTIONS = 4_000_000 / 240;

export interface MerkleProof {
  readonly header: BlockHeader;
  readonly transactionCount: number;
  readonly hashes: readonly Uint8Array[];
  /** Lowest bit first. */
  readonly bits: Uint8Array;
}

/** Leaves are at level zero. */
const rootLevel = (leaves: number): number => 32 - Math.clz32(leaves - 1);
const hasNode = (leaves: number, level: number, position: number): boolean => position * 2 ** level < leaves;

/** A transaction's place in its block, and the sibling at each level above it. */
export interface ProvenLeaf {
  readonly txid: Txid;
  readonly index: number;
  readonly branch: readonly Uint8Array[];
}

/** A proof for the transactions at `indexes`. */
export function buildMerkleProof(block: Block, indexes: readonly number[]): MerkleProof {
  const tree = new MerkleTree(block.txids);
  const proven = indexes.map((index) => ({ txid: block.txidAt(index), index, branch: tree.branch(index) }));
  return joinBranches(block.header, block.transactions.length, proven);
}

/** One proof from the branches of one or more transactions. It needs no block: each hash in it is in a branch. */
export function joinBranches(header: BlockHeader, leaves: number, proven: readonly ProvenLeaf[]): MerkleProof {
  const hashes: Uint8Array[] = [];
  const flags: boolean[] = [];

  function visit(level: number, position: number, underParent: readonly ProvenLeaf[]): void {
    const below = underParent.filter(({ index }) => index >> level === position);
    flags.push(below.length > 0);
    if (below.length === 0) return void hashes.push(underParent.at(0)?.branch[level] ?? header.merkleRoot);
    if (level === 0) return void hashes.push(below[0].txid);
    visit(level - 1, 2 * position, below);
    if (hasNode(leaves, level - 1, 2 * position + 1)) visit(level - 1, 2 * position + 1, below);
  }

  visit(rootLevel(leaves), 0, proven);
  const bits = new Uint8Array(Math.ceil(flags.length / 8));
  flags.forEach((flag, at) => (bits[at >> 3] |= Number(flag) << (at & 7)));
  return { header, transactionCount: leaves, hashes, bits };
}

/**
 * The txids that a proof shows to be under its header's root; undefined if it is unsound. The caller must check
 * `transactionCount` against the real block, or an inner node can pass for a transaction.
 */
export function provenTxids({ header, transactionCount: leaves, hashes, bits }: MerkleProof): Txid[] | undefined {
  if (leaves === 0 || leaves > MAX_TRANSACTIONS) return undefined;
  const proven: Txid[] = [];
  let bitsUsed = 0;
  let hashesUsed = 0;

  function visit(level: number, position: number): Uint8Array | undefined {
    if (bitsUsed === bits.length * 8) return undefined;
    const leadsToProven = (bits[bitsUsed >> 3] >> (bitsUsed++ & 7)) & 1;
    if (level === 0 || !leadsToProven) {
      const hash = hashes.at(hashesUsed++);
      if (hash && leadsToProven) proven.push(hash as Txid);
      return hash;
    }
    const left = visit(level - 1, 2 * position);
    if (!left) return undefined;
    if (!hasNode(leaves, level - 1, 2 * position + 1)) return hash256(concat(left, left));
    const right = visit(level - 1, 2 * position + 1);
    // Equal siblings would prove a transaction twice, at a place where the block has none (CVE-2012-2459).
    return right && !equalBytes(left, right) ? hash256(concat(left, right)) : undefined;
  }

  const root = visit(rootLevel(leaves), 0);
  const isUsedUp = hashesUsed === hashes.length && Math.ceil(bitsUsed / 8) === bits.length;
  return root && isUsedUp && equalBytes(root, header.merkleRoot) ? proven : undefined;
}

export function encodeMerkleProof({ header, transactionCount, hashes, bits }: MerkleProof): Uint8Array {
  const writer = new ByteWriter().bytes(header.bytes).uint32(transactionCount);
  return writer
    .list(hashes, (hash) => writer.bytes(hash))
    .sizedBytes(bits)
    .finish();
}

export function decodeMerkleProof(bytes: Uint8Array): MerkleProof {
  const reader = new ByteReader(bytes);
  return {
    header: new BlockHeader(reader.bytes(HEADER_SIZE)),
    transactionCount: reader.uint32(),
    hashes: reader.list(HASH_SIZE, Infinity, () => reader.bytes(HASH_SIZE)),
    bits: reader.sizedBytes(),
  };
}
