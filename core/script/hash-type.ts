/** Which parts of a transaction a signature covers. ANYONECANPAY combines with ALL, NONE and SINGLE. */
export const Sighash = {
  /** Taproot only: as ALL, and the byte is left out of the signature. */
  DEFAULT: 0,
  ALL: 1,
  NONE: 2,
  SINGLE: 3,
  ANYONECANPAY: 0x80,
} as const;

const NAMES = new Map<number, string>(
  (['ALL', 'NONE', 'SINGLE'] as const).flatMap((name) => [
    [Sighash[name], name],
    [Sighash[name] | Sighash.ANYONECANPAY, `${name}|ANYONECANPAY`],
  ]),
);

/** The name of one of the six types that a signature may end in; undefined for any other byte. */
export const hashTypeName = (hashType: number): string | undefined => NAMES.get(hashType);

export const isDefinedHashType = (hashType: number): boolean => NAMES.has(hashType);

export const signsAllInputs = (hashType: number): boolean => (hashType & Sighash.ANYONECANPAY) === 0;

/** ALL, NONE or SINGLE. Before taproot any byte is a valid hash type, and the undefined ones act as ALL. */
export function outputMode(hashType: number): number {
  const mode = hashType & 0x1f;
  return mode === Sighash.NONE || mode === Sighash.SINGLE ? mode : Sighash.ALL;
}
