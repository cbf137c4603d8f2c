// Reading what a person pastes. No message repeats the text: it could be a private key.
import { AddressError, type AddressPrefixes, encodeAddress, parsePastedAddress } from '../script/address.ts';
import { isUnspendable } from '../script/templates.ts';
import { fromHex, toHex } from '../wire/bytes.ts';
import { makeOutpoint, parseHash, type Txid } from '../wire/ids.ts';
import { parseAccount } from './descriptor/account.ts';
import { DescriptorError, type DescriptorFault } from './descriptor/errors.ts';
import type { Target } from './target.ts';

export type { Target };

export interface Refusal {
  readonly reason: DescriptorFault;
  readonly message: string;
}

export type PastedEntry = (Target | Refusal) & { readonly line: number };

const LEAST_SEED_WORDS = 12;
/** Longer than the `raw()` form of the longest script that can be spent. */
const MAX_ENTRY_LENGTH = 21_000;
const LINE_END = /\r\n|[\n\r\v\f\u0085\u2028\u2029]/;
/** WIF, BIP38, and extended keys. */
const PRIVATE_KEY = /\b([59KLc][1-9A-HJ-NP-Za-km-z]{50,51}|6P\w{56}|[a-zA-Z]prv\w{20,})\b/;
const WORD = /^[\p{L}\p{M}]{1,12}$/u;

const SECRET: Refusal = {
  reason: 'private-key',
  message:
    'This looks like a private key or seed words. It was not stored: Tabnode takes only addresses. Keep it secret.',
};

const notAnAddress = (message: string): Refusal => ({ reason: 'not-an-address', message });

/** How many words a line has, if it has nothing else but their numbers. */
function seedWordsIn(line: string): number {
  const words = line.split(/[\s.,:;)]+/).filter((token) => !/^\d{0,2}$/.test(token));
  return words.every((word) => WORD.test(word)) ? words.length : 0;
}

function readAddress(text: string, prefixes: AddressPrefixes): Target | Refusal {
  try {
    const { address, script } = parsePastedAddress(text, prefixes);
    return { name: address, script };
  } catch (error) {
    if (!(error instanceof AddressError)) throw error;
    return PRIVATE_KEY.test(text) ? SECRET : { reason: error.fault, message: error.message };
  }
}

/** An address, a `bitcoin:` URI, `raw(HEX)`, `TXID:INDEX` or `TXID:INDEX@ADDRESS`. */
export function readTarget(text: string, prefixes: AddressPrefixes): Target | Refusal {
  if (text.length > MAX_ENTRY_LENGTH) return notAnAddress('This is too long to be an address.');
  const bare = text.replace(/[\s\p{Cf}"']/gu, '');
  if (/^[0-9a-f]{64}$/i.test(bare)) {
    return notAnAddress('To watch an output of a transaction, give TXID:INDEX. If this is a key, keep it secret.');
  }
  const hex = /^raw\(((?:[0-9a-f]{2})+)\)$/i.exec(bare)?.[1];
  if (hex) {
    const script = fromHex(hex);
    if (isUnspendable(script)) return notAnAddress('This script can never hold a coin.');
    return { name: encodeAddress(script, prefixes) ?? `raw(${toHex(script)})`, script };
  }
  if (/^(\w+\(|(\[.*\])?[a-z]pub)/i.test(text.trim())) {
    try {
      return parseAccount(text.trim(), prefixes);
    } catch (error) {
      if (!(error instanceof DescriptorError)) throw error;
      return { reason: error.fault, message: error.message };
    }
  }
  const [, txid, index, address] = /^([0-9a-f]{64}):(\d{1,9})(?:@(.+))?$/i.exec(bare) ?? [];
  if (!txid) return readAddress(text.replace(/["']/g, ' '), prefixes);
  const owner = address ? readAddress(address, prefixes) : undefined;
  if (owner && 'reason' in owner) return owner;
  const outpoint = makeOutpoint(parseHash<Txid>(txid), Number(index));
  return { name: `${txid.toLowerCase()}:${Number(index)}`, outpoint, script: owner?.script };
}

/** Spaces may group the characters of one address, or separate several. */
function readPart(part: string, prefixes: AddressPrefixes): (Target | Refusal)[] {
  const whole = readTarget(part, prefixes);
  if (!('reason' in whole)) return [whole];
  const each = (part.match(/[^\s,;[\]]+/g) ?? []).map((word) => readTarget(word, prefixes));
  return each.some((entry) => !('reason' in entry) || entry.reason === 'other-network') ? each : [whole];
}

/** Every entry of a list, with its line. Blank lines count, and give nothing. */
export function readPasted(text: string, prefixes: AddressPrefixes): PastedEntry[] {
  const lines = text.split(LINE_END);
  const words = lines.map(seedWordsIn);
  const holdsSeed = words.reduce((sum, count) => sum + count, 0) >= LEAST_SEED_WORDS;
  return lines.flatMap((line, index) => {
    const parts = line.split(/(?=bitcoin:)/i).filter((part) => /[^\s\p{Cf},;"'[\]]/u.test(part));
    const entries = holdsSeed && words[index] > 0 ? [SECRET] : parts.flatMap((part) => readPart(part, prefixes));
    return entries.map((entry) => ({ ...entry, line: index + 1 }));
  });
}
