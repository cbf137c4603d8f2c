// What a box for one thing was given. It takes the forms that a list takes, and throws an `InputError` for the rest.
import { PSBT_START, readHex, readRawTransaction, TRANSACTION_FIELD } from './hex.ts';
import { rejoined } from './joins.ts';
import { splitLine, withoutLinks } from './pieces.ts';
import { holdsSecret, SECRET_MESSAGE } from './secrets.ts';
import { ELLIPSIS, InputError, SHORTENED_MESSAGE, tidy, unwrap } from './text.ts';
import { readHeight } from './values.ts';

export type Subject =
  | { readonly kind: 'height'; readonly height: number }
  | { readonly kind: 'hash' | 'hex'; readonly hex: string }
  | { readonly kind: 'outpoint'; readonly txid: string; readonly index: number }
  /** An address, an extended public key or a descriptor, by its shape. Only the node can tell whether it is valid. */
  | { readonly kind: 'entry'; readonly text: string };

const ADDRESS = /^([123mn][0-9a-z]{24,40}|(bc|tb|bcrt)1[0-9a-z]+)$/i;
/** What is long in a descriptor is a public key, a script or an address. Anything else may be a damaged secret. */
const PUBLIC_RUN = /\b([a-z]pub\w+|[0-9a-f]+)\b/gi;

/** The start of a long value in hex, over which lines may be wrapped, continued or quoted. */
const LONG_HEX = /^(0x)?[0-9a-f]{2}[0-9a-f\s\\>]{30,}$/i;
/** Hex but for a slip or two, which `readHex` will point at. */
const NEARLY_HEX = /^[0-9a-f]*(\w[0-9a-f]*){1,2}$/i;
/** As long as a whole address, and with more after it. */
const ADDRESS_AND_MORE = /(^|\s)\w{34}\s|\w{42}\s/;
const UNKNOWN = 'This is not a height, a hash or an address.';

/** The parts of `TXID:INDEX`, which may go on with `@` and the address of the coin. */
export function readOutpoint(text: string): { txid: string; index: number; address?: string } | undefined {
  const [, txid, index, address] = /^(?:0x)?([0-9a-f]{64}):(\d{1,9})(?:@(?:bitcoin:)?(.+))?$/i.exec(text) ?? [];
  return txid ? { txid: txid.toLowerCase(), index: Number(index), address } : undefined;
}

const ofHex = (hex: string): Subject => ({ kind: hex.length === 64 ? 'hash' : 'hex', hex });

function ofPiece(piece: string): Subject {
  const outpoint = readOutpoint(piece);
  if (outpoint) return { kind: 'outpoint', txid: outpoint.txid, index: outpoint.index };
  const text = /^addr\((\w+)\)(#\w{8})?$/.exec(piece)?.[1] ?? piece;
  // QR codes carry bech32 in upper case. Base58 is case-sensitive, and must be left alone.
  if (/^(BC|TB|BCRT)1[0-9A-Z]+$/.test(text)) return { kind: 'entry', text: text.toLowerCase() };
  if (/^(0x)?[0-9a-f]+$/i.test(text)) return ofHex(readHex(text));
  const isPublic = /\(|[a-z]pub/i.test(text) && !/\w{25}/.test(text.replace(PUBLIC_RUN, ''));
  if (ADDRESS.test(text) || isPublic) return { kind: 'entry', text };
  if (ELLIPSIS.test(text)) throw new InputError(SHORTENED_MESSAGE);
  if (text.includes(':')) throw new InputError('An outpoint is a txid of 64 hex digits, a colon and a whole number.');
  if (/^\w{60}\w*$/.test(text) && NEARLY_HEX.test(text.slice(0, 70))) return ofHex(readHex(text));
  throw new InputError(UNKNOWN);
}

export function readSubject(pasted: string): Subject {
  const text = withoutLinks(tidy(pasted));
  if (holdsSecret(text)) throw new InputError(SECRET_MESSAGE);
  const height = readHeight(text);
  if (height !== undefined) return { kind: 'height', height };
  const isFromWallet = /"hex"\s*:/.test(text) || text.search(TRANSACTION_FIELD) >= 0 || PSBT_START.test(text);
  if (isFromWallet) return ofHex(readRawTransaction(text));
  if (LONG_HEX.test(unwrap(text).slice(0, 200))) return ofHex(readHex(text));

  // The node will check the checksum of whatever is joined here. It is joined only if nothing is left over.
  const squeezed = unwrap(text).replace(/^bitcoin:|[\s>-]/gi, '');
  const isAll = (joined: string): boolean =>
    joined === squeezed && (joined.includes('pub') || !ADDRESS_AND_MORE.test(text));
  const { pieces, rest } = splitLine(rejoined(text, isAll).replaceAll('\n', ' '));
  if (pieces.length === 0) throw new InputError(UNKNOWN);
  // Words beside it only name it. A number could be meant as part of it.
  const count = pieces.length + rest.filter((part) => /\b\d+\b/.test(part)).length;
  if (count > 1) throw new InputError(`These are ${count} separate values. Give one at a time.`);
  return ofPiece(pieces[0].text);
}

/** A name has at most 253 characters. The rest is room for what was copied with it. */
const MAX_HOST_TEXT = 400;
const BRACKETED_IPV6 = /\[((?:[0-9a-f.]*:){2}[0-9a-f:.]*)\]/i;
/** The option, command or scheme in front of a host, and the last word of `addnode HOST add`. */
const AROUND_HOST = /^-{0,2}(addnode|connect|seednode) ?[= ] ?|^[a-z]+:\/\/|\/$| "?add$/gi;

/** A peer or a subnet, also as Bitcoin Core's options write it. The node says whether it is one. */
export function readHost(pasted: string): string {
  if (holdsSecret(pasted)) throw new InputError(SECRET_MESSAGE);
  if (pasted.trim().length > MAX_HOST_TEXT) throw new InputError('This is too long. Give one address at a time.');
  // The brackets of an IPv6 address are its own. As braces, they outlast the unwrapping.
  const kept = tidy(pasted).replace(BRACKETED_IPV6, '{$1}');
  const text = unwrap(unwrap(kept).replace(AROUND_HOST, '')).replace(/\{(.*)\}/, '[$1]');
  if (/^\S+\s+\d{1,5}$/.test(text)) throw new InputError('Put a colon between the host and its port, and no space.');
  if (/[\s,;]/.test(text)) throw new InputError('Give one address at a time, with no spaces in it.');
  if (/^\d*$/.test(text)) throw new InputError('This has no host. Give a name or an IP address.');
  return text;
}
