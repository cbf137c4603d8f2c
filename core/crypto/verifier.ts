/** The three curve checks that scripts need. Bytes of the wrong length or out of range give false, never an error. */
export interface SignatureVerifier {
  /** `signature` is r and s, 32 bytes each; s may be high. `publicKey` is compressed, uncompressed or hybrid. */
  ecdsa(signature: Uint8Array, digest: Uint8Array, publicKey: Uint8Array): boolean;
  /** BIP340. */
  schnorr(signature: Uint8Array, message: Uint8Array, xOnlyKey: Uint8Array): boolean;
  /** BIP341: `internalKey + tweak·G` has the x of `outputKey`, and a y of this parity. */
  tweak(outputKey: Uint8Array, parity: 0 | 1, internalKey: Uint8Array, tweak: Uint8Array): boolean;
}

type Arguments = { [Kind in keyof SignatureVerifier]: Parameters<SignatureVerifier[Kind]> };

/** A call to a verifier, kept for later. */
export type Check<Kind extends keyof Arguments = keyof Arguments> = {
  [Each in Kind]: { readonly kind: Each; readonly args: Arguments[Each] };
}[Kind];

export function runCheck(verifier: SignatureVerifier, check: Check): boolean {
  switch (check.kind) {
    case 'ecdsa':
      return verifier.ecdsa(...check.args);
    case 'schnorr':
      return verifier.schnorr(...check.args);
    case 'tweak':
      return verifier.tweak(...check.args);
  }
}

/** Gives the verdict on each of many checks. */
export interface CheckEngine {
  verify(checks: readonly Check[]): boolean[];
}
