// Valid spends to start from: signed here, and real ones too when ../shared is there.
import { publicKeyOf } from '../../core/crypto/signing.ts';
import * as sign from '../../core/script/sign.ts';
import { hasShared } from '../support/shared.ts';
import { readSpends, spendNames } from '../support/spends.ts';
import { outpoint, secretKey, singleLeaf } from '../script/notation.ts';

const REAL_SPENDS_PER_BLOCK = 60;

const secrets = [1, 2, 3].map(secretKey);
const publicKeys = secrets.map((secret) => publicKeyOf(secret));
const twoOfThree = sign.multisig(2, publicKeys, secrets.slice(1));
const leaf = sign.tapscriptKey(secrets[1]);
const signers = [
  sign.p2pk(secrets[0], publicKeyOf(secrets[0], false)),
  sign.p2pkh(secrets[0]),
  twoOfThree,
  sign.p2sh(twoOfThree),
  sign.p2wpkh(secrets[0]),
  sign.p2sh(sign.p2wpkh(secrets[0])),
  sign.p2wsh(twoOfThree),
  sign.p2tr(secrets[0]),
  sign.p2trScriptPath(singleLeaf(leaf.script), leaf),
];

const signed = signers.map((signer, at) => {
  const pair = [signer, signers[(at + 4) % signers.length]];
  const spent = pair.map(({ script }) => ({ value: 5000, script }));
  const hashTypes = [undefined, [0x02, 0x03, 0x81, 0x83][at % 4]];
  const inputs = pair.map((signer, i) => ({ outpoint: outpoint(i), value: 5000, signer, hashType: hashTypes[i] }));
  return { tx: sign.signTransaction({ inputs, outputs: spent }), spent };
});

const real = (hasShared ? spendNames() : []).flatMap((name) => {
  const small = readSpends(name).jobs.filter(({ tx }) => tx.inputs.length <= 4 && tx.size < 3000);
  return small.filter((_, at) => at % Math.ceil(small.length / REAL_SPENDS_PER_BLOCK) === 0);
});

/** A transaction and the outputs that it spends. */
export function someSpend(random) {
  const spends = real.length > 0 && random(2) ? real : signed;
  return spends[random(spends.length)];
}
