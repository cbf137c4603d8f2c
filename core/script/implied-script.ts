import { hash160, sha256 } from '../crypto/hashes.ts';
import type { InputFields } from '../wire/transaction.ts';
import { isCompressedKey, isStrictDer, looksLikeKey } from './encodings.ts';
import { p2pkhScript, p2shScript, redeemScriptOf, witnessOutputScript } from './templates.ts';

/** A Schnorr signature alone, or a last item that starts as a tapscript's control block or an annex does. */
function isTaproot(witness: readonly Uint8Array[], last: Uint8Array): boolean {
  if (witness.length === 1) return last.length === 64 || last.length === 65;
  return [0xc0, 0xc1, 0x50].includes(last[0]);
}

/**
 * The script of the coin that a standard input spends, where the input shows the key or the script behind its hash. It
 * is a guess, good for asking a block filter and for nothing that must be right.
 */
export function impliedScript({ scriptSig, witness = [] }: InputFields): Uint8Array | undefined {
  if (scriptSig?.length) {
    const pushed = redeemScriptOf(scriptSig);
    if (!pushed || isStrictDer(pushed)) return undefined;
    return (looksLikeKey(pushed) ? p2pkhScript : p2shScript)(hash160(pushed));
  }
  const last = witness.at(-1);
  if (!last || isTaproot(witness, last)) return undefined;
  return witnessOutputScript(0, witness.length === 2 && isCompressedKey(last) ? hash160(last) : sha256(last));
}
