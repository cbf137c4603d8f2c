// From what a person pastes to what can be watched. core/input finds the entries; here they are checked against the network.
// No message repeats the text: it could be a private key.
import { skipped } from '../input/finds.ts';
import { readList } from '../input/list.ts';
import { readOutpoint } from '../input/subject.ts';
import { AddressError, type AddressPrefixes, decodeAddress, encodeAddress } from '../script/address.ts';
import { isUnspendable } from '../script/templates.ts';
import { toHex } from '../wire/bytes.ts';
import { makeOutpoint, parseHash, type Txid } from '../wire/ids.ts';
import { parseAccount } from './descriptor/account.ts';
import { splitChecksum } from './descriptor/checksum.ts';
import { parseDescriptor, requirePublic } from './descriptor/descriptor.ts';
import { DescriptorError, type DescriptorFault } from './descriptor/errors.ts';
import { decodeExtendedKey } from './descriptor/extended-key.ts';
import type { Target } from './target.ts';

export interface Refusal {
  readonly reason: DescriptorFault;
  readonly message: string;
  /** Set where nothing needs mending: for a heading, or a column of amounts. */
  readonly skipped?: true;
}

export type PastedEntry = (Target | Refusal) & { readonly line: number };

const notAnAddress = (message: string): Refusal => ({ reason: 'not-an-address', message });

/** What people give for an address, and what to say to it. */
const LOOKALIKES: readonly (readonly [RegExp, string])[] = [
  [/^(0x)?[0-9a-f]{64}$/i, 'To watch an output of a transaction, give TXID:INDEX. If this is a key, keep it secret.'],
  [/^(0x)?[0-9a-f]{64}:/i, 'The index in TXID:INDEX is a whole number, counted from 0.'],
  [/^(0[23][0-9a-f]{64}|04[0-9a-f]{128})$/i, 'This is a single public key. To watch its addresses, give combo(KEY).'],
  [/^0x[0-9a-f]{40}$/i, 'This is an Ethereum address, not a Bitcoin address.'],
  [
    /^(0x)?[0-9a-f]{41,}(:|$)/i,
    'This is hex, but no address. Give a script as raw(HEX), and a txid with all 64 digits and :INDEX.',
  ],
  [/^(lnbc|lntb|lno1|lnurl)/i, 'This is for Lightning, and has no address on the chain.'],
  [/^t?sp1q/i, 'This is a silent payment address, whose coins only a private key can find.'],
  [/\.\.\.|…/, 'This is shortened for display. Copy the whole address.'],
  [/^\d[.,]\d+E\+\d+/, 'A spreadsheet has turned this into a number. Format its column as text, and enter it again.'],
  [/^\w{201}/, 'This is too long to be an address.'],
  [
    /^([123mn]\w{50}|(bc|tb|bcrt)1\w{72})/,
    'This is too long for one address. If several have run together, part them.',
  ],
];

/** Some wallets write their account so, and leave the path to be understood. */
const ACCOUNT_WITHOUT_PATH = /\[\w{8}(\/\d+['h]){3,4}\][xt]pub\w+[,)]/;
const ONE_ADDRESS =
  'This descriptor has no path after its key, and so is one address. For a whole wallet, put /<0;1>/* after each key.';

function scriptTarget(script: Uint8Array, prefixes: AddressPrefixes): Target | Refusal {
  if (isUnspendable(script)) return notAnAddress('This script can never hold a coin.');
  return { name: encodeAddress(script, prefixes) ?? `raw(${toHex(script)})`, script };
}

/** Wallets write more than Bitcoin Core reads: SLIP-132 keys, `H`, and `/**` or `/{0,1}/*` for both branches. */
const inStandardForm = (text: string): string =>
  text.replace(/\/(\*\*|\{0,1\}\/\*)/g, '/<0;1>/*').replace(/(?<=\/\d{1,10})H/g, 'h');

function descriptorTarget(text: string, prefixes: AddressPrefixes): Target | Refusal {
  requirePublic(text);
  const [body, annotations] = splitChecksum(text, false).body.split('?');
  if (/^(addr|raw)\(/.test(body)) {
    return scriptTarget(
      parseDescriptor(body.replace(/^raw\(0x/i, 'raw('), prefixes).branches[0].scriptsAt(0)[0],
      prefixes,
    );
  }
  const plain = body.replace(/\b[yzuvYZUV]pub\w+/g, (key) => decodeExtendedKey(key, prefixes).plainText);
  const account = parseAccount(inStandardForm(plain), prefixes);
  const height = /(?:^|&)bh=(\d{1,8})(?:&|$)/.exec(annotations ?? '')?.[1];
  return height ? { ...account, birthday: { height: Number(height) } } : account;
}

function targetOf(text: string, prefixes: AddressPrefixes): Target | Refusal {
  if (text.includes('(')) return descriptorTarget(text, prefixes);
  if (/^(\[.*\])?[xyztuv]pub/i.test(text)) return parseAccount(inStandardForm(text), prefixes);
  const coin = readOutpoint(text);
  if (coin) {
    const { txid, index, address } = coin;
    const script = address === undefined ? undefined : decodeAddress(address, prefixes);
    return { name: `${txid}:${index}`, outpoint: makeOutpoint(parseHash<Txid>(txid), index), script };
  }
  const lookalike = LOOKALIKES.find(([shape]) => shape.test(text));
  if (lookalike) return notAnAddress(lookalike[1]);
  if (/^[123mn]/.test(text) && (text.length < 20 || /\W/.test(text))) {
    const advice = /\W/.test(text) ? `; check character ${text.search(/\W/) + 1}` : ' or incomplete; copy it again';
    return { reason: 'mistyped', message: `This address is mistyped${advice}.` };
  }
  // A phone starts a line with a capital, and bech32 does not mix cases.
  return scriptTarget(
    decodeAddress(
      text.replace(/^[BT](?=(c|b|crt)1[0-9a-z]+$)/, (first) => first.toLowerCase()),
      prefixes,
    ),
    prefixes,
  );
}

function judge(text: string, prefixes: AddressPrefixes): Target | Refusal {
  try {
    return targetOf(text, prefixes);
  } catch (error) {
    if (!(error instanceof AddressError || error instanceof DescriptorError)) throw error;
    return { reason: error.fault, message: error.message };
  }
}

/** Every entry of a list, and the answer to all else in it, each with its line. Blank lines count, and give nothing. */
export function readPasted(text: string, prefixes: AddressPrefixes): PastedEntry[] {
  const isValid = (candidate: string): boolean => {
    const verdict = judge(candidate, prefixes);
    return !('reason' in verdict) || verdict.reason === 'other-network';
  };
  return readList(text, isValid).flatMap((reading): PastedEntry | PastedEntry[] => {
    if ('reason' in reading) return reading;
    const { line, label, birthday } = reading;
    const verdict = judge(reading.text, prefixes);
    if ('reason' in verdict) return { ...verdict, line };
    const entry = { ...verdict, ...(label && { label }), ...(birthday && { birthday }), line };
    return ACCOUNT_WITHOUT_PATH.test(entry.name) ? [entry, skipped(line, ONE_ADDRESS)] : entry;
  });
}

/** One entry, in any form that a list takes. */
export function readTarget(text: string, prefixes: AddressPrefixes): Target | Refusal {
  const [first, ...others] = readPasted(text, prefixes).filter((entry) => !('skipped' in entry));
  if (!first) return notAnAddress('This is not a Bitcoin address.');
  const entry = others.find((other) => 'reason' in other) ?? first;
  return 'reason' in entry || others.length === 0
    ? entry
    : notAnAddress('These are several entries. Give one at a time.');
}
