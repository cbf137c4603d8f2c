// Checks whose verdict follows from how they are built. Nothing here needs Node, so a browser can run them too.
import { sha256 } from '@noble/hashes/sha2.js';
import { Point } from '@noble/secp256k1';
import { bytesOf, CUBE_ROOTS, EDGES, invert, join, mod, n, numberOf, p } from './numbers.ts';
import { pointAt, pointNear, power, randomSource, times, xOnTwist } from './numbers.ts';

const valid = (check) => ({ ...check, holds: true });
const invalid = (check) => ({ ...check, holds: false });
const withArgument = ({ kind, args }, index, value) => ({ kind, args: args.with(index, value) });
const prefixed = (prefix, ...numbers) => join(Uint8Array.of(prefix), ...numbers.map(bytesOf));
const parityOf = (point) => Number(point.y & 1n);
const withEvenY = (secret) => (parityOf(times(secret)) ? n - secret : secret);

const ecdsaCheck = (r, s, z, key) => ({ kind: 'ecdsa', args: [join(bytesOf(r), bytesOf(s)), bytesOf(z), key] });

/** The signature that makes a verifier compute u·G + v·key. It takes no secret key, as the digest is chosen to fit. */
function ecdsaOf(u, v, key, r = mod(times(u).add(times(v, key)).x, n)) {
  const s = mod(r * invert(v, n), n);
  return ecdsaCheck(r, s, mod(u * s, n), key.toBytes());
}

/** The key for which a verifier of (r, s) and z arrives at `nonce`. */
const ecdsaAt = (nonce, r, s, z) =>
  ecdsaCheck(r, s, z, times(invert(r, n), times(s, nonce).subtract(times(z))).toBytes());

function challengeOf(r, key, message) {
  const tag = sha256(new TextEncoder().encode('BIP0340/challenge'));
  return numberOf(sha256(join(tag, tag, r, key, message)));
}

/** BIP340's signature, but with the nonce as given, whatever its parity. */
function schnorrOf(secret, nonce, message, r = bytesOf(times(nonce).x)) {
  const key = bytesOf(times(secret).x);
  const s = mod(nonce + challengeOf(r, key, message) * withEvenY(secret), n);
  return { kind: 'schnorr', args: [join(r, bytesOf(s)), message, key] };
}

const tweakCheck = (outputX, parity, internalX, tweak) => ({
  kind: 'tweak',
  args: [bytesOf(outputX), parity, bytesOf(internalX), bytesOf(tweak)],
});

function tweakOf(internal, tweak) {
  const output = pointAt(internal.x).add(times(tweak));
  return tweakCheck(output.x, parityOf(output), internal.x, tweak);
}

/** `check`, with `amount` added to the s of its signature. */
export function shiftS(check, amount) {
  const [signature] = check.args;
  const s = mod(numberOf(signature.subarray(32)) + amount, n);
  return invalid(withArgument(check, 0, join(signature.subarray(0, 32), bytesOf(s))));
}

/** `check`, with one bit of one argument flipped. */
export function corrupt(check, random) {
  const index = random.below(check.args.length);
  const value = check.args[index];
  if (typeof value === 'number') return invalid(withArgument(check, index, 1 - value));
  const at = random.below(value.length);
  return invalid(withArgument(check, index, value.with(at, value[at] ^ (1 << random.below(8)))));
}

export function randomCheck(kind, random) {
  const scalar = () => mod(random.pick([random.scalar, random.runs])(), n) || 1n;
  if (kind === 'schnorr') return valid(schnorrOf(scalar(), withEvenY(scalar()), random.bytes(1 + random.below(100))));
  const key = pointNear(scalar());
  if (kind === 'tweak') return valid(tweakOf(key, scalar()));
  return valid(ecdsaOf(scalar(), scalar(), random.below(2) ? key : key.negate()));
}

const random = randomSource(340);
const SECRET = random.scalar();
const KEY = times(SECRET);
const OTHER = random.scalar();
const MESSAGE = random.bytes(32);
const SMALL_X = pointNear(1n);
/** y² = x³ + 7 solved for x, at y = 1. */
const SMALL_Y = Point.fromAffine({ x: power(p - 6n, (p + 2n) / 9n, p), y: 1n });
const OFF_CURVE = [0n, 5n, p - 1n];

const SCALARS = [
  ...EDGES.filter((value) => value > 0n && value < n),
  ...[15n, 16n, 17n, 32n, 512n, 513n, 2n ** 125n, 2n ** 127n, 2n ** 130n / 31n],
  ...CUBE_ROOTS.flatMap((root) => [root, root + 1n, root - 1n, 16n * root + 16n, 2n ** 127n * root, (n / 2n) * root]),
].map((value) => mod(value, n));

/** Each entry builds a list of checks with their verdicts. */
export const CONSTRUCTED = {
  'extreme multiples of G': () => [0n, ...SCALARS].map((u) => valid(ecdsaOf(u, SECRET, KEY))),

  'extreme multiples of the key': () => SCALARS.flatMap((v) => [v, n - v]).map((v) => valid(ecdsaOf(OTHER, v, KEY))),

  'keys at the edges of limbs and moduli': () =>
    EDGES.filter((x) => x < p)
      .map((x) => (x < p / 2n ? pointNear(x) : pointNear(x, -1n)))
      .flatMap((key) => [ecdsaOf(random.scalar(), random.scalar(), key), tweakOf(key, random.scalar())].map(valid)),

  'extreme values of s and of the digest': () => [
    ...SCALARS.map((s) => valid(ecdsaAt(KEY, mod(KEY.x, n), s, OTHER))),
    ...EDGES.map((z) => valid(ecdsaAt(KEY, mod(KEY.x, n), SECRET, z))),
  ],

  'extreme multiples in the recovery of the key': () =>
    SCALARS.flatMap((k) => [
      ecdsaAt(KEY, KEY.x, mod(k * KEY.x, n), OTHER),
      ecdsaAt(KEY, KEY.x, SECRET, mod(k * KEY.x, n)),
    ]).map(valid),

  // One of the two keys is found by a doubling, and the other would be infinity.
  'a recovery whose two terms are equal': () =>
    [1n, 7n, OTHER].map((s) => valid(ecdsaAt(KEY, KEY.x, s, mod(-s * SECRET, n)))),

  'one signature on every key that it fits, among others': () =>
    [[KEY], [pointAt(2n), pointAt(2n + n)]].flatMap((nonces) =>
      [0n, OTHER].flatMap((z) => {
        const fitting = nonces
          .flatMap((nonce) => [nonce, nonce.negate()])
          .map((nonce) => ecdsaAt(nonce, mod(nonce.x, n), SECRET, z));
        const withKey = (key) => withArgument(fitting[0], 2, key);
        return fitting.flatMap(({ args: [, , key] }) => [
          invalid(withKey(KEY.toBytes())),
          valid(withKey(key)),
          { ...withKey(key.with(0, key[0] ^ 1)), holds: z === 0n },
          invalid(withKey(key.slice(1))),
          valid(withKey(Point.fromBytes(key).toBytes(false))),
        ]);
      }),
    ),

  // With the negated key, each would pass if R were taken for infinity, as some multiples of one of a small order are.
  'an r that is not on the curve': () =>
    [5n, xOnTwist(13n), xOnTwist(3319n)].flatMap((r) =>
      [1n, 13n, 26n, 3319n, OTHER].flatMap((v) =>
        [KEY, KEY.negate()].map((key) => invalid(ecdsaCheck(r, mod(v * r, n), mod(SECRET * r, n), key.toBytes()))),
      ),
    ),

  'a doubling inside an addition': () => [
    ...[1n, 2n, SECRET, n - 1n].map((v) => valid(ecdsaOf(mod(v * SECRET, n), v, KEY))),
    ...[1n, 2n, 1024n, ...CUBE_ROOTS].map((secret) => valid(ecdsaOf(secret, 1n, times(secret)))),
    ...[1n, SECRET].map(withEvenY).map((secret) => valid(tweakOf(times(secret), secret))),
  ],

  'a sum at infinity': () => [
    ...[1n, KEY.x, times(2n * SECRET).x].map((r) => invalid(ecdsaOf(n - SECRET, 1n, KEY, r))),
    ...[0n, 1n, KEY.x].map((r) => invalid(schnorrOf(SECRET, 0n, MESSAGE, bytesOf(r)))),
    ...[0n, KEY.x].flatMap((x) => [0, 1].map((parity) => invalid(tweakCheck(x, parity, KEY.x, n - withEvenY(SECRET))))),
  ],

  'an x that is r + n, below p': () =>
    [pointNear(n + 1n), pointNear(p - 1n, -1n)].flatMap((nonce) => {
      const check = ecdsaAt(nonce, nonce.x - n, SECRET, 7n);
      const unreduced = join(bytesOf(nonce.x), bytesOf(SECRET));
      return [valid(check), invalid(withArgument(check, 0, unreduced))];
    }),

  'an x that is r + n only modulo p': () => [
    valid(ecdsaAt(SMALL_X, SMALL_X.x, SECRET, 7n)),
    invalid(ecdsaAt(SMALL_X, SMALL_X.x + p - n, SECRET, 7n)),
  ],

  'r, s or a tweak out of range': () => {
    const check = ecdsaAt(SMALL_X, SMALL_X.x, 1n, 7n);
    const [r, s] = [SMALL_X.x, 1n];
    const pairs = [0n, n].flatMap((edge) => [[edge, s], [r, edge], [edge, edge]]).concat([[r + n, s], [r, s + n]]); // prettier-ignore
    const tweaked = tweakOf(KEY, 1n);
    return [
      ...[check, tweaked, tweakOf(KEY, 0n), tweakOf(KEY, n - 1n)].map(valid),
      ...pairs.map((pair) => invalid(withArgument(check, 0, join(...pair.map(bytesOf))))),
      invalid(withArgument(tweaked, 3, bytesOf(n + 1n))),
      invalid(withArgument(tweakOf(KEY, 0n), 3, bytesOf(n))),
    ];
  },

  'every first byte of a key': () =>
    [KEY, KEY.negate()].flatMap((key) => {
      const check = ecdsaOf(3n, SECRET, key);
      const withKey = (bytes, holds) => ({ ...withArgument(check, 2, bytes), holds });
      return [0, 1, 2, 3, 4, 5, 6, 7, 8, 0x82, 0xff].flatMap((prefix) => [
        withKey(prefixed(prefix, key.x), prefix === 2 + parityOf(key)),
        withKey(prefixed(prefix, key.x, key.y), prefix === 4 || prefix === 6 + parityOf(key)),
      ]);
    }),

  'a coordinate that is right only modulo p': () => {
    const [smallX, smallY] = [SMALL_X, SMALL_Y].map((key) => ecdsaOf(3n, SECRET, key));
    const toSmallX = tweakOf(SMALL_X, 0n);
    return [
      ...[smallX, withArgument(smallY, 2, SMALL_Y.toBytes(false)), toSmallX].map(valid),
      ...[
        withArgument(smallX, 2, prefixed(2, SMALL_X.x + p)),
        withArgument(smallX, 2, prefixed(4, SMALL_X.x + p, SMALL_X.y)),
        withArgument(ecdsaOf(3n, SECRET, SMALL_Y.negate()), 2, prefixed(4, SMALL_Y.x, SMALL_Y.y + p)),
        withArgument(toSmallX, 0, bytesOf(SMALL_X.x + p)),
        withArgument(toSmallX, 2, bytesOf(SMALL_X.x + p)),
      ].map(invalid),
    ];
  },

  // Each would pass if the key were taken for infinity, or its x were used without its y.
  'keys that are not on the curve': () =>
    [
      withArgument(ecdsaOf(3n, SECRET, KEY), 2, prefixed(4, KEY.x, KEY.y + 2n)),
      ...OFF_CURVE.flatMap((x) => [
        ...[2, 3].flatMap((prefix) => [
          ecdsaCheck(Point.BASE.x, 5n, 5n, prefixed(prefix, x)),
          ecdsaCheck(x || 1n, x || 1n, 0n, prefixed(prefix, x)),
        ]),
        { kind: 'schnorr', args: [join(bytesOf(Point.BASE.x), bytesOf(1n)), MESSAGE, bytesOf(x)] },
        ...[0, 1].flatMap((parity) => [tweakCheck(Point.BASE.x, parity, x, 1n), tweakCheck(x, parity, x, 0n)]),
      ]),
    ].map(invalid),

  'Schnorr nonces of either parity': () =>
    [1n, 2n, SECRET, ...CUBE_ROOTS].flatMap((secret) =>
      [1n, secret].flatMap((nonce) => [
        valid(schnorrOf(secret, withEvenY(nonce), MESSAGE)),
        invalid(schnorrOf(secret, n - withEvenY(nonce), MESSAGE)),
      ]),
    ),

  'arguments of the wrong length': () =>
    [ecdsaOf(3n, SECRET, KEY), schnorrOf(SECRET, 1n, MESSAGE), tweakOf(KEY, 3n)].flatMap((check) =>
      check.args.flatMap((value, index) =>
        typeof value === 'number'
          ? []
          : [value.slice(0, 0), value.slice(0, -1), join(value, Uint8Array.of(0)), join(Uint8Array.of(0), value)].map(
              (wrong) => invalid(withArgument(check, index, wrong)),
            ),
      ),
    ),
};
