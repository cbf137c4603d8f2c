// ElligatorSwift (BIP324): public keys as 64 bytes that cannot be told from random ones, and ECDH with them. The
// arithmetic here sees only public numbers. What is done with a secret key is noble's work.
import { etc, getPublicKey, getSharedSecret, Point, utils } from '@noble/secp256k1';
import { randomBelow, randomBytes } from './random.ts';

export const ENCODED_KEY_SIZE = 64;
const { bytesToNumberBE: toNumber, numberToBytesBE: toBytes, concatBytes } = etc;
const { p: P, b: B } = Point.CURVE();
/** The square root of -3 that is itself a square. */
const C = 0xa2d2ba93507f1df233770c2a797962cc61f6d15da14ecd47d8d27ae1cd5f852n;
const HALF = (P + 1n) / 2n;
const BRANCHES = 8;
const EVEN_KEY_PREFIX = Uint8Array.of(2);

const mod = (a: bigint): bigint => etc.mod(a, P);
const divide = (a: bigint, b: bigint): bigint => mod(a * etc.invert(mod(b), P));
/** The right-hand side of the curve's equation. */
const g = (x: bigint): bigint => mod(x ** 3n + B);

/** The root that is itself a square: a^((p + 1) / 4). */
function squareRoot(a: bigint): bigint | undefined {
  const square = mod(a);
  let root = 1n;
  for (const bit of ((P + 1n) / 4n).toString(2)) root = (bit === '1' ? root * root * square : root * root) % P;
  return mod(root * root) === square ? root : undefined;
}

const isOnCurve = (x: bigint): boolean => squareRoot(g(x)) !== undefined;

/** The x coordinate that 64 bytes stand for. Any bytes stand for one. */
export function decodeKey(encoded: Uint8Array): Uint8Array {
  const u = mod(toNumber(encoded.subarray(0, 32))) || 1n;
  let t = mod(toNumber(encoded.subarray(32))) || 1n;
  if (mod(g(u) + t * t) === 0n) t = mod(2n * t);
  const X = divide(g(u) - t * t, 2n * t);
  const Y = divide(X + t, C * u);
  const ratio = divide(X, Y);
  // One of the three candidates is on the curve, or all are, so the last needs no test.
  const x = [u + 4n * Y * Y, (-ratio - u) * HALF].map(mod).find(isOnCurve) ?? mod((ratio - u) * HALF);
  return toBytes(x);
}

/** The BIP's s and v, for an x that is to be the first candidate. */
function asFirstCandidate(x: bigint, u: bigint, branch: number): [bigint, bigint] | undefined {
  const s = mod(x - u);
  const r = s === 0n ? undefined : squareRoot(-s * (4n * g(u) + 3n * u * u * s));
  // Where the root is zero, the odd branches would repeat the even ones.
  if (r === undefined || (r === 0n && branch & 1)) return undefined;
  return [s, (divide(r, s) - u) * HALF];
}

/** The same for one of the later two. If the other of them is on the curve as well, so is the first, which would win. */
function asLaterCandidate(x: bigint, u: bigint): [bigint, bigint] | undefined {
  return isOnCurve(-x - u) ? undefined : [divide(-g(u), u * u + u * x + x * x), x];
}

/** A t for which (u, t) decodes to x. There are up to eight, and `branch` picks one. */
export function solveForT(x: bigint, u: bigint, branch: number): bigint | undefined {
  const solution = branch & 2 ? asFirstCandidate(x, u, branch) : asLaterCandidate(x, u);
  if (!solution) return undefined;
  const [s, v] = solution;
  const w = squareRoot(s);
  if (w === undefined) return undefined;
  const t = branch & 1 ? w * (u * (1n + C) * HALF + v) : -w * (u * (1n - C) * HALF + v);
  return mod(branch & 4 ? -t : t);
}

/** Every encoding is equally likely. It takes four tries on average. */
function encodeKey(x: bigint): Uint8Array {
  for (;;) {
    const u = toNumber(randomBytes(32));
    const t = u > 0n && u < P ? solveForT(x, u, randomBelow(BRANCHES)) : undefined;
    if (t !== undefined) return concatBytes(toBytes(u), toBytes(t));
  }
}

/** For one connection. */
export interface EphemeralKey {
  readonly secret: Uint8Array;
  readonly encoded: Uint8Array;
}

export function createKey(): EphemeralKey {
  const secret = utils.randomSecretKey();
  return { secret, encoded: encodeKey(toNumber(getPublicKey(secret).subarray(1))) };
}

/** The x coordinate of the point that both sides arrive at. */
export const sharedX = (secret: Uint8Array, theirs: Uint8Array): Uint8Array =>
  getSharedSecret(secret, concatBytes(EVEN_KEY_PREFIX, decodeKey(theirs))).subarray(1);
