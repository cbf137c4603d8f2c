// BIP341: how an output key commits to a tree of scripts.
import { taggedHasher } from '../crypto/hashes.ts';
import type { SignatureVerifier } from '../crypto/signatures.ts';
import { tweakPublicKey } from '../crypto/signing.ts';
import { compareBytes, concat, EMPTY } from '../wire/bytes.ts';
import { HASH_SIZE } from '../wire/ids.ts';
import { ByteWriter } from '../wire/writer.ts';
import { witnessOutputScript } from './templates.ts';

export const TAPSCRIPT_LEAF_VERSION = 0xc0;
/** A control block is the leaf version and parity in one byte, the internal key, and the path to the root. */
const PATH_START = 33;
const MAX_DEPTH = 128;

const tapLeaf = taggedHasher('TapLeaf');
const tapBranch = taggedHasher('TapBranch');
const tapTweak = taggedHasher('TapTweak');

export const leafHashOf = (script: Uint8Array, version: number): Uint8Array =>
  tapLeaf(new ByteWriter(script.length + 6).uint8(version).sizedBytes(script).view());

const branchHashOf = (a: Uint8Array, b: Uint8Array): Uint8Array =>
  tapBranch(compareBytes(a, b) < 0 ? concat(a, b) : concat(b, a));

export const tweakOf = (internalKey: Uint8Array, merkleRoot = EMPTY): Uint8Array =>
  tapTweak(concat(internalKey, merkleRoot));

export function isControlBlockSize(size: number): boolean {
  const depth = (size - PATH_START) / HASH_SIZE;
  return Number.isInteger(depth) && depth >= 0 && depth <= MAX_DEPTH;
}

export const leafVersionOf = (controlBlock: Uint8Array): number => controlBlock[0] & 0xfe;

/** Whether a control block proves that `outputKey` commits to a leaf. */
export function provesLeaf(
  controlBlock: Uint8Array,
  leafHash: Uint8Array,
  outputKey: Uint8Array,
  verifier: SignatureVerifier,
): boolean {
  let node = leafHash;
  for (let at = PATH_START; at < controlBlock.length; at += HASH_SIZE) {
    node = branchHashOf(node, controlBlock.subarray(at, at + HASH_SIZE));
  }
  const internalKey = controlBlock.subarray(1, PATH_START);
  return verifier.tweak(outputKey, controlBlock[0] & 1 ? 1 : 0, internalKey, tweakOf(internalKey, node));
}

/** A leaf, which is a tapscript unless it says otherwise, or two subtrees. */
export type ScriptTree = { readonly script: Uint8Array; readonly version?: number } | readonly [ScriptTree, ScriptTree];

export interface TaprootLeaf {
  readonly script: Uint8Array;
  readonly hash: Uint8Array;
  readonly controlBlock: Uint8Array;
}

export interface TaprootOutput {
  readonly script: Uint8Array;
  readonly tweak: Uint8Array;
  /** From left to right. */
  readonly leaves: readonly TaprootLeaf[];
}

interface HashedTree {
  readonly hash: Uint8Array;
  readonly leaves: readonly { script: Uint8Array; version: number; hash: Uint8Array; path: Uint8Array[] }[];
}

function hashTree(tree: ScriptTree): HashedTree {
  if ('script' in tree) {
    const { script, version = TAPSCRIPT_LEAF_VERSION } = tree;
    const hash = leafHashOf(script, version);
    return { hash, leaves: [{ script, version, hash, path: [] }] };
  }
  const [left, right] = tree.map(hashTree);
  for (const { path } of left.leaves) path.push(right.hash);
  for (const { path } of right.leaves) path.push(left.hash);
  return { hash: branchHashOf(left.hash, right.hash), leaves: [...left.leaves, ...right.leaves] };
}

/** The output for an x-only key and, if given, a tree of scripts, with what is needed to spend it each way. */
export function taprootOutput(internalKey: Uint8Array, tree?: ScriptTree): TaprootOutput {
  const hashed = tree && hashTree(tree);
  const tweak = tweakOf(internalKey, hashed?.hash);
  const { outputKey, parity } = tweakPublicKey(internalKey, tweak);
  const leaves = (hashed?.leaves ?? []).map(({ script, version, hash, path }) => {
    if (path.length > MAX_DEPTH) throw new RangeError(`A script tree may be at most ${MAX_DEPTH} levels deep.`);
    return { script, hash, controlBlock: concat(Uint8Array.of(version | parity), internalKey, ...path) };
  });
  return { script: witnessOutputScript(1, outputKey), tweak, leaves };
}
