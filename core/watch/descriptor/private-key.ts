// Private keys in a descriptor, for the calls that answer once and keep nothing. Only their public forms are written.
import { etc, Point } from '@noble/secp256k1';
import { createBase58check } from '@scure/base';
import { sha256 } from '../../crypto/hashes.ts';
import type { AddressPrefixes } from '../../script/address.ts';
import { concat, fromHex, toHex } from '../../wire/bytes.ts';
import { decodeExtendedKey, ExtendedKey } from './extended-key.ts';

const PREFIXES = {
  main: { wif: '80', secret: '0488ade4', public: '0488b21e' },
  test: { wif: 'ef', secret: '04358394', public: '043587cf' },
};
const MAX_LENGTH = 111;
const base58check = createBase58check(sha256);

export interface PrivateKey {
  /** The same key as hex, or as an xpub or tpub. */
  readonly publicText: string;
  /** Left out for a single key (WIF). */
  readonly extended?: ExtendedKey;
}

/** Undefined for any text that is not a private key of this network. */
export function readPrivateKey(text: string, prefixes: AddressPrefixes): PrivateKey | undefined {
  const ours = PREFIXES[prefixes.bech32 === 'bc' ? 'main' : 'test'];
  try {
    const payload = toHex(base58check.decode(text.slice(0, MAX_LENGTH + 1)));
    const single = new RegExp(`^${ours.wif}(.{64})(01)?$`).exec(payload);
    if (single) return { publicText: Point.BASE.multiply(BigInt(`0x${single[1]}`)).toHex(single[2] !== undefined) };

    // The depth, the parent's fingerprint and the child number; the chain code; the key.
    const [, place, chainCode, key] = new RegExp(`^${ours.secret}(.{18})(.{64})00(.{64})$`).exec(payload) ?? [];
    if (!key) return undefined;
    const extended = ExtendedKey.fromSecret(etc.bytesToNumberBE(fromHex(key)), fromHex(chainCode));
    const publicText = base58check.encode(concat(fromHex(ours.public + place + chainCode), extended.publicKey));
    decodeExtendedKey(publicText, prefixes);
    return { publicText, extended };
  } catch {
    // A wrong checksum, a number that is no key, or a master key with a parent.
    return undefined;
  }
}
