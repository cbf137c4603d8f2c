// Real signatures under a fresh key each, made cheaply: keys and nonces are consecutive scalars, so each point costs
// one addition, and a batch shares one inversion. A verifier has the same work as ever. Never sign money this way.
import { etc, Point } from '@noble/secp256k1';
import { hash160, sha256, taggedHasher } from '../../../core/crypto/hashes.ts';
import { encodeDer } from '../../../core/script/encodings.ts';
import { Sighash } from '../../../core/script/hash-type.ts';
import { p2sh } from '../../../core/script/sign.ts';
import { multisigScript, p2pkhScript, witnessOutputScript } from '../../../core/script/templates.ts';
import { concat, EMPTY, toHex } from '../../../core/wire/bytes.ts';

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

  const publicKeyOf = ({ x, isOdd }) => concat(Uint8Array.of(isOdd ? 3 : 2), toBytes(x));

  function taproot() {
    const key = keys.next().value;
    const x = toBytes(key.x);
    const sign = ({ hasher, index }) => signSchnorr(hasher.taproot(index, Sighash.DEFAULT), forEvenY(key), x);
    return { script: witnessOutputScript(1, x), unlock: (context) => ({ pushes: [], witness: [sign(context)] }) };
  }

  /** `itemsWith` turns the signatures of `signers` over `scriptCode` into all that unlocks `script`. */
  function ecdsa(script, scriptCode, isLegacy, signers, itemsWith) {
    function unlock({ hasher, index }) {
      const digest = hasher[isLegacy ? 'legacy' : 'witnessV0'](index, scriptCode, Sighash.ALL);
      const items = itemsWith(signers.map(({ scalar }) => signEcdsa(digest, scalar)));
      return isLegacy ? { pushes: items, witness: [] } : { pushes: [], witness: items };
    }
    return { script, unlock };
  }

  function singleKey(isLegacy) {
    const key = keys.next().value;
    const publicKey = publicKeyOf(key);
    const hash = hash160(publicKey);
    const script = isLegacy ? p2pkhScript(hash) : witnessOutputScript(0, hash);
    return ecdsa(script, p2pkhScript(hash), isLegacy, [key], ([signature]) => [signature, publicKey]);
  }

  /** Any two of the three sign, so that a verifier tries some wrong keys, as it does on mainnet. */
  function multisig(isLegacy) {
    const three = [1, 2, 3].map(() => keys.next().value);
    const script = multisigScript(2, three.map(publicKeyOf));
    const two = three.toSpliced(Number(three[0].x % 3n), 1);
    if (isLegacy) return p2sh(ecdsa(script, script, true, two, (signatures) => [EMPTY, ...signatures]));
    return ecdsa(witnessOutputScript(0, sha256(script)), script, false, two, (signatures) => [
      EMPTY,
      ...signatures,
      script,
    ]);
  }

  const makers = {
    p2pkh: () => singleKey(true),
    p2wpkh: () => singleKey(false),
    nested: () => p2sh(singleKey(false)),
    p2tr: taproot,
    'p2sh-multisig': () => multisig(true),
    'p2wsh-multisig': () => multisig(false),
  };
  return (kind) => makers[kind]();
}
