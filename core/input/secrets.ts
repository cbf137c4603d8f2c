// Recognising what must never be stored, shown or repeated.

/** WIF (but not hex of the same length), BIP38, and extended keys. The checksum is ignored: a mistyped key is as secret. */
const PRIVATE_KEY = /\b((?![0-9a-f]+\b)[59KLc][1-9A-HJ-NP-Za-km-z]{50,51}|6P\w{56}|[a-zA-Z]prv\w{20,})\b/;

export const holdsPrivateKey = (text: string): boolean => PRIVATE_KEY.test(text);

export const SECRET_MESSAGE =
  'This looks like a private key or seed words. It was not stored: Tabnode takes only addresses and public keys. Keep it secret.';
