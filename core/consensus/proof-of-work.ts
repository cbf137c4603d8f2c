import type { BlockHeader } from '../wire/header.ts';
import { HASH_SIZE } from '../wire/ids.ts';
import type { Ancestry } from './ancestry.ts';
import { TARGET_SPACING } from './limits.ts';
import type { Network } from './network.ts';

const SIGN_BIT = 0x00800000;
/** One retarget changes the difficulty by at most this factor. */
const MAX_ADJUSTMENT = 4;

/** Neighbouring headers nearly always share their bits, so remembering one answer spares the BigInt work. */
function rememberingLast<Key, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  let last: { key: Key; value: Value } | undefined;
  return (key) => (last?.key === key ? last : (last = { key, value: compute(key) })).value;
}

/** Expands the compact form: a base-256 exponent, a sign and 23 bits. It may be negative, or past 2^256. */
export const targetOf = rememberingLast((bits: number): bigint => {
  const magnitude = BigInt(bits & (SIGN_BIT - 1)) << BigInt(8 * ((bits >>> 24) - 3));
  return bits & SIGN_BIT ? -magnitude : magnitude;
});

export const bitsOf = rememberingLast((target: bigint): number => {
  // One bit more than the target needs, which keeps the sign bit clear.
  const exponent = Math.ceil((target.toString(2).length + 1) / 8);
  return target === 0n ? 0 : exponent * 2 ** 24 + Number(target >> BigInt(8 * (exponent - 3)));
});

/** The number of hashes that a block with these bits is expected to take. */
export const workOf = rememberingLast((bits: number): bigint => {
  const target = targetOf(bits);
  return target > 0n ? 2n ** 256n / (target + 1n) : 0n;
});

/** How many times harder than mainnet's first blocks. */
export function difficultyOf(bits: number): number {
  return (0xffff / (bits & 0xffffff)) * 256 ** (0x1d - (bits >>> 24));
}

const targetBytes = rememberingLast((target: bigint): Uint8Array =>
  Uint8Array.from({ length: HASH_SIZE }, (_, i) => Number(BigInt.asUintN(8, target >> BigInt(8 * i)))),
);

export function hasProofOfWork({ hash, bits }: Pick<BlockHeader, 'hash' | 'bits'>, network: Network): boolean {
  const target = targetOf(bits);
  if (target <= 0n || target > network.powLimit) return false;
  const limit = targetBytes(target);
  let i = HASH_SIZE - 1;
  while (i > 0 && hash[i] === limit[i]) i--;
  return hash[i] <= limit[i];
}

/** The bits that follow a period of `bits` which took `seconds`. */
export function retarget(network: Network, bits: number, seconds: number): number {
  const planned = network.retargetInterval * TARGET_SPACING;
  const counted = Math.min(Math.max(seconds, planned / MAX_ADJUSTMENT), planned * MAX_ADJUSTMENT);
  const target = (targetOf(bits) * BigInt(counted)) / BigInt(planned);
  return bitsOf(target < network.powLimit ? target : network.powLimit);
}

/** The bits required of a block with timestamp `time` on top of `parent`. */
export function nextBits<Id>(network: Network, headers: Ancestry<Id>, parent: Id, time: number): number {
  const { retargetInterval } = network;
  const height = headers.height(parent) + 1;

  if (height % retargetInterval === 0) {
    if (network.noRetargeting) return headers.bits(parent);
    // The period is measured over one gap too few. That slip has been consensus since the first release.
    const first = headers.ancestor(parent, height - retargetInterval);
    // BIP94: the last block may be a minimum-difficulty one, which on testnet3 resets the whole network.
    const bits = headers.bits(network.bip94 ? first : parent);
    return retarget(network, bits, headers.time(parent) - headers.time(first));
  }
  if (!network.allowMinDifficulty) return headers.bits(parent);

  // A test network allows an easy block after twenty minutes.
  if (time > headers.time(parent) + 2 * TARGET_SPACING) return bitsOf(network.powLimit);
  // Otherwise the last real difficulty holds. Core walks back over the easy blocks to find it, and can only end at the
  // bits of the period's first block: each block since has either those or the easiest.
  return headers.bits(headers.ancestor(parent, height - (height % retargetInterval)));
}

/** Whether any timestamps could lead from `oldBits` to `newBits` at `height`. It needs no earlier headers. */
export function isPermittedTransition(network: Network, height: number, oldBits: number, newBits: number): boolean {
  if (network.allowMinDifficulty) return true;
  if (height % network.retargetInterval !== 0) return newBits === oldBits;
  const target = targetOf(newBits);
  return target >= targetOf(retarget(network, oldBits, 0)) && target <= targetOf(retarget(network, oldBits, Infinity));
}
