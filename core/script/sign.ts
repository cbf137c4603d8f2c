// Makes outputs of every standard type, and signs their spends. They nest: `p2sh(p2wsh(multisig(2, keys, secrets)))`.
import { hash160, sha256 } from '../crypto/hashes.ts';
import { publicKeyOf, signEcdsa, signSchnorr, tweakSecretKey } from '../crypto/signing.ts';
import { concat, EMPTY, equalBytes } from '../wire/bytes.ts';
import type { Outpoint } from '../wire/ids.ts';
import { Transaction, type TransactionFields } from '../wire/transaction.ts';
import { ScriptBuilder } from './builder.ts';
import { encodeDer } from './encodings.ts';
import { Sighash } from './hash-type.ts';
import { NO_SEPARATOR, SignatureHasher, type TapscriptPlace } from './sighash.ts';
import { type ScriptTree, type TaprootOutput, taprootOutput } from './taproot.ts';
import { multisigScript, p2pkhScript, p2pkScript, p2shScript, witnessOutputScript } from './templates.ts';

/** Gives a signature of the input being signed, as a script expects it. */
export type Sign = (secretKey: Uint8Array) => Uint8Array;

/** A script, and the items that satisfy it, from the bottom of the stack up. It must run no CODESEPARATOR. */
export interface Contract {
  readonly script: Uint8Array;
  satisfy(sign: Sign): Uint8Array[];
}

export interface SigningContext {
  readonly hasher: SignatureHasher;
  readonly index: number;
  readonly hashType: number | undefined;
}

export interface Unlocking {
  readonly pushes: readonly Uint8Array[];
  readonly witness: readonly Uint8Array[];
}

/** An output script that stands for another script or key, and the way to spend it. */
export interface Wrapper {
  readonly script: Uint8Array;
  unlock(context: SigningContext): Unlocking;
}

/** An output script that can be spent. */
export type Signer = Contract | Wrapper;

const ecdsaSigner =
  (kind: 'legacy' | 'witnessV0', script: Uint8Array, { hasher, index, hashType = Sighash.ALL }: SigningContext): Sign =>
  (secretKey) =>
    encodeDer(signEcdsa(hasher[kind](index, script, hashType), secretKey), hashType);

const schnorrSigner =
  ({ hasher, index, hashType = Sighash.DEFAULT }: SigningContext, place?: TapscriptPlace): Sign =>
  (secretKey) => {
    const digest = hasher.taproot(index, hashType, undefined, place);
    if (!digest) throw new RangeError(`Input ${index} is taproot, and cannot be signed with hash type ${hashType}.`);
    return concat(signSchnorr(digest, secretKey), hashType === Sighash.DEFAULT ? EMPTY : Uint8Array.of(hashType));
  };

function unlock(signer: Signer, context: SigningContext): Unlocking {
  if ('unlock' in signer) return signer.unlock(context);
  return { pushes: signer.satisfy(ecdsaSigner('legacy', signer.script, context)), witness: [] };
}

/** The 32-byte form of a secret key's public key, which taproot uses. */
export const xOnlyKeyOf = (secretKey: Uint8Array): Uint8Array => publicKeyOf(secretKey).slice(1);

export const p2pk = (secretKey: Uint8Array, publicKey = publicKeyOf(secretKey)): Contract => ({
  script: p2pkScript(publicKey),
  satisfy: (sign) => [sign(secretKey)],
});

export const p2pkh = (secretKey: Uint8Array, publicKey = publicKeyOf(secretKey)): Contract => ({
  script: p2pkhScript(hash160(publicKey)),
  satisfy: (sign) => [sign(secretKey), publicKey],
});

/** `secretKeys` are those at hand, in any order. */
export function multisig(
  required: number,
  publicKeys: readonly Uint8Array[],
  secretKeys: readonly Uint8Array[],
): Contract {
  const ownerOf = (publicKey: Uint8Array): Uint8Array | undefined =>
    secretKeys.find((secretKey) => equalBytes(publicKeyOf(secretKey, publicKey.length === 33), publicKey));
  const owners = publicKeys.flatMap((publicKey) => ownerOf(publicKey) ?? []).slice(0, required);
  return {
    script: multisigScript(required, publicKeys),
    satisfy(sign) {
      if (owners.length < required) throw new RangeError(`${required} keys must sign, but ${owners.length} can.`);
      return [EMPTY, ...owners.map((secretKey) => sign(secretKey))];
    },
  };
}

/** The tapscript `key CHECKSIG`. */
export const tapscriptKey = (secretKey: Uint8Array): Contract => p2pk(secretKey, xOnlyKeyOf(secretKey));

export const p2sh = (inner: Signer): Wrapper => ({
  script: p2shScript(hash160(inner.script)),
  unlock(context) {
    const { pushes, witness } = unlock(inner, context);
    return { pushes: [...pushes, inner.script], witness };
  },
});

const witnessV0 = (program: Uint8Array, inner: Contract, revealed: Uint8Array[]): Wrapper => ({
  script: witnessOutputScript(0, program),
  unlock: (context) => ({
    pushes: [],
    witness: [...inner.satisfy(ecdsaSigner('witnessV0', inner.script, context)), ...revealed],
  }),
});

export const p2wpkh = (secretKey: Uint8Array, publicKey = publicKeyOf(secretKey)): Wrapper =>
  witnessV0(hash160(publicKey), p2pkh(secretKey, publicKey), []);

export const p2wsh = (inner: Contract): Wrapper => witnessV0(sha256(inner.script), inner, [inner.script]);

/** A taproot output, spent by its key path. */
export function p2tr(secretKey: Uint8Array, tree?: ScriptTree): Wrapper {
  const { script, tweak } = taprootOutput(xOnlyKeyOf(secretKey), tree);
  return {
    script,
    unlock: (context) => ({ pushes: [], witness: [schnorrSigner(context)(tweakSecretKey(secretKey, tweak))] }),
  };
}

/** A taproot output, spent by one of the scripts in its tree. */
export function p2trScriptPath({ script, leaves }: TaprootOutput, contract: Contract): Wrapper {
  const leaf = leaves.find((candidate) => equalBytes(candidate.script, contract.script));
  if (!leaf) throw new RangeError('That script is not in the tree of this taproot output.');
  const place = { leafHash: leaf.hash, separatorPosition: NO_SEPARATOR };
  return {
    script,
    unlock: (context) => ({
      pushes: [],
      witness: [...contract.satisfy(schnorrSigner(context, place)), leaf.script, leaf.controlBlock],
    }),
  };
}

export interface SignableInput {
  readonly outpoint: Outpoint;
  /** The amount of the coin, whose script is `signer.script`. */
  readonly value: number;
  readonly signer: Signer;
  readonly sequence?: number;
  /** ALL if left out, or DEFAULT for taproot. */
  readonly hashType?: number;
}

export interface SignableTransaction extends Omit<TransactionFields, 'inputs'> {
  readonly inputs: readonly SignableInput[];
}

/** Builds a transaction and signs every input. The same fields always give the same bytes. */
export function signTransaction(fields: SignableTransaction): Transaction {
  const spent = fields.inputs.map(({ value, signer }) => ({ value, script: signer.script }));
  const hasher = new SignatureHasher(Transaction.from(fields), spent);
  const inputs = fields.inputs.map(({ outpoint, sequence, signer, hashType }, index) => {
    const { pushes, witness } = unlock(signer, { hasher, index, hashType });
    const scriptSig = pushes.reduce((builder, item) => builder.push(item), new ScriptBuilder()).build();
    return { outpoint, sequence, scriptSig, witness };
  });
  return Transaction.from({ ...fields, inputs });
}
