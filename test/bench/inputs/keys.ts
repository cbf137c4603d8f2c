// Real signatures under a fresh key each, made cheaply: keys and nonces are consecutive scalars, so each point costs
// one addition, and a batch shares one inversion. A verifier has the same work as ever. Never sign money this way.
import { etc, Point } from '@noble/secp256k1';
import { hash160, sha256, taggedHasher } from '../../../core/crypto/hashes.ts';
import { encodeDer } from '../../../core/script/encodings.ts';
import { Sighash } from '../../../core/script/hash-type.ts';
import { p2pkhScript, witnessOutputScript } from '../../../core/script/templates.ts';
import { concat, toHex } from '../../../core/wire/bytes.ts';

const { p: FIELD, n: ORDER } = Point.CURVE();
const BATCH = 512;
const challengeOf = taggedHasher('BIP0340/challenge');

const toNumber = (bytes) => BigInt(`0x${toHex(bytes)}`);
const toBytes = (number) => new Uint8Array(Buffer.from(number.toString(16).padStart(64, '0'), 'hex'));

function invertAll(values, modulus) {
  let product = 1n;
  const before = values.map((value) => [product, (product = (product * value) % modulus)][0]);
  let inverse = etc.invert(product, modulus);
  for (let i = values.length - 1; i >= 0; i--) {
    before[i] = (before[i] * inverse) % modulus;
    inverse = (inverse * values[i]) % modulus;
  }
  return before;
}

/** Yields `{ scalar, inverse, x, isOdd }` for each scalar after the one that `seed` gives. */
function* walk(seed) {
  let point = Point.ZERO;
  const steps = Array.from({ length: BATCH }, () => (point = point.add(Point.BASE)).toAffine());
  let scalar = toNumber(sha256(new TextEncoder().encode(seed))) % ORDER;
  for (let last = Point.BASE.multiply(scalar).toAffine(); ;) {
    const base = last;
    const runs = invertAll(
      steps.map(({ x }) => x - base.x + FIELD),
      FIELD,
    );
    const inverses = invertAll(
      steps.map((_, i) => scalar + BigInt(i + 1)),
      ORDER,
    );
    for (const [i, step] of steps.entries()) {
      const slope = ((step.y - base.y) * runs[i]) % FIELD;
      const x = etc.mod(slope * slope - base.x - step.x, FIELD);
      last = { x, y: etc.mod(slope * (base.x - x) - base.y, FIELD) };
      yield { scalar: ++scalar, inverse: inverses[i], x, isOdd: (last.y & 1n) === 1n };
    }
  }
}

/** Returns a function from a kind of output to a `Signer` with a key of its own. */
export function freshSigners(seed) {
  const keys = walk(`${seed} keys`);
  const nonces = walk(`${seed} nonces`);
  const forEvenY = ({ scalar, isOdd }) => (isOdd ? ORDER - scalar : scalar);

  function signEcdsa(digest, secret) {
    const { x: r, inverse } = nonces.next().value;
    const s = (inverse * (toNumber(digest) + r * secret)) % ORDER;
    return encodeDer(concat(toBytes(r), toBytes(s > ORDER / 2n ? ORDER - s : s)), Sighash.ALL);
  }

  function signSchnorr(digest, secret, xOnlyKey) {
    const nonce = nonces.next().value;
    const r = toBytes(nonce.x);
    return concat(r, toBytes((forEvenY(nonce) + toNumber(challengeOf(concat(r, xOnlyKey, digest))) * secret) % ORDER));
  }

  return (kind) => {
    const key = keys.next().value;
    const x = toBytes(key.x);
    if (kind === 'p2tr') {
      const sign = ({ hasher, index }) => signSchnorr(hasher.taproot(index, Sighash.DEFAULT), forEvenY(key), x);
      return { script: witnessOutputScript(1, x), unlock: (context) => ({ pushes: [], witness: [sign(context)] }) };
    }
    const publicKey = concat(Uint8Array.of(key.isOdd ? 3 : 2), x);
    const hash = hash160(publicKey);
    const isLegacy = kind === 'p2pkh';
    function unlock({ hasher, index }) {
      const digest = hasher[isLegacy ? 'legacy' : 'witnessV0'](index, p2pkhScript(hash), Sighash.ALL);
      const items = [signEcdsa(digest, key.scalar), publicKey];
      return isLegacy ? { pushes: items, witness: [] } : { pushes: [], witness: items };
    }
    return { script: isLegacy ? p2pkhScript(hash) : witnessOutputScript(0, hash), unlock };
  };
}
