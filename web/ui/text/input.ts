// What people paste is rarely clean. These take anything whose meaning is clear, and give undefined for the rest.

/** Whole bytes of hex in lower case, from text in either case, with any white space and an optional `0x`. */
export function parseHex(text: string): string | undefined {
  const hex = text.replace(/\s+/g, '').toLowerCase().replace(/^0x/, '');
  return hex.length > 0 && hex.length % 2 === 0 && !/[^0-9a-f]/.test(hex) ? hex : undefined;
}

export function parseHash(text: string): string | undefined {
  const hex = parseHex(text);
  return hex?.length === 64 ? hex : undefined;
}

/** A whole number such as a height, with an optional `#` and any country's thousands separators. */
export function parseCount(text: string): number | undefined {
  const digits = text.trim().replace(/^#\s*/, '');
  if (!/^(\d{1,9}|\d{1,3}([,.'’_\s]\d{3}){1,2}|\d{1,2}(,\d{2}){1,2},\d{3})$/.test(digits)) return undefined;
  return Number(digits.replace(/\D/g, ''));
}

/** The address in a `bitcoin:` URI, or the text itself. Only the node can tell whether it is valid. */
export function parseAddress(text: string): string {
  const address = text
    .trim()
    .replace(/^bitcoin:(\/\/)?/i, '')
    .split('?')[0];
  // QR codes carry bech32 in upper case. Base58 is case-sensitive, and must be left alone.
  return /^(BC|TB|BCRT)1[0-9A-Z]+$/.test(address) ? address.toLowerCase() : address;
}

/** Whether the text holds something shaped like a WIF or extended private key, which the page must never store. */
export const holdsPrivateKey = (text: string): boolean =>
  /\b([59KLc][1-9A-HJ-NP-Za-km-z]{50,51}|[a-zA-Z]prv\w{100,})\b/.test(text);
