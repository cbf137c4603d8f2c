import { sha256 } from '../../core/crypto/hashes.ts';
import { publicKeyOf } from '../../core/crypto/signing.ts';
import {
  multisig,
  p2pk,
  p2pkh,
  p2sh,
  p2tr,
  p2trScriptPath,
  p2wpkh,
  p2wsh,
  type Signer,
  tapscriptKey,
  xOnlyKeyOf,
} from '../../core/script/sign.ts';
import { taprootOutput } from '../../core/script/taproot.ts';

/** Anyone can work these out. They guard regtest coins, which are worth nothing. */
const secretKey = (name: string): Uint8Array => sha256(new TextEncoder().encode(`Tabnode demo key ${name}`));

/** One signer for each standard way to lock and spend a coin. */
export function signersOf(owner: string): Signer[] {
  const [first, second, third] = ['a', 'b', 'c'].map((letter) => secretKey(owner + letter));
  const publicKeys = [first, second, third].map((key) => publicKeyOf(key));
  const twoOfThree = multisig(2, publicKeys, [first, third]);
  const leaf = tapscriptKey(second);
  return [
    p2wpkh(first),
    p2tr(first),
    p2pkh(first),
    p2sh(p2wpkh(second)),
    p2wsh(twoOfThree),
    p2trScriptPath(taprootOutput(xOnlyKeyOf(first), [leaf, tapscriptKey(third)]), leaf),
    p2sh(twoOfThree),
    p2pk(third),
    multisig(1, publicKeys.slice(0, 2), [second]),
    p2sh(p2wsh(twoOfThree)),
  ];
}
