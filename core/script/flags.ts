/** Bitcoin Core's verification flags. Each only ever refuses more; DISCOURAGE ones refuse what a soft fork may define. */
export const ScriptFlag = {
  /** BIP16: run the redeem script. */
  P2SH: 1 << 0,
  /** Strict DER, a defined hash type and no hybrid keys. */
  STRICTENC: 1 << 1,
  /** BIP66: strict DER. */
  DERSIG: 1 << 2,
  /** S is in the lower half of its range. */
  LOW_S: 1 << 3,
  /** BIP147: the extra item that CHECKMULTISIG takes is empty. */
  NULLDUMMY: 1 << 4,
  /** A scriptSig only pushes. */
  SIGPUSHONLY: 1 << 5,
  /** Pushes and numbers take their shortest form. */
  MINIMALDATA: 1 << 6,
  DISCOURAGE_UPGRADABLE_NOPS: 1 << 7,
  /** Exactly one item is left. */
  CLEANSTACK: 1 << 8,
  /** BIP65. */
  CHECKLOCKTIMEVERIFY: 1 << 9,
  /** BIP112. */
  CHECKSEQUENCEVERIFY: 1 << 10,
  /** BIP141. */
  WITNESS: 1 << 11,
  DISCOURAGE_UPGRADABLE_WITNESS_PROGRAM: 1 << 12,
  /** In segwit v0, IF takes only an empty item or 0x01. */
  MINIMALIF: 1 << 13,
  /** A signature that fails is empty. */
  NULLFAIL: 1 << 14,
  /** In segwit v0, keys are compressed. */
  WITNESS_PUBKEYTYPE: 1 << 15,
  /** A legacy script holds no CODESEPARATOR and none of its own signatures. */
  CONST_SCRIPTCODE: 1 << 16,
  /** BIP341 and BIP342. */
  TAPROOT: 1 << 17,
  DISCOURAGE_UPGRADABLE_TAPROOT_VERSION: 1 << 18,
  DISCOURAGE_OP_SUCCESS: 1 << 19,
  DISCOURAGE_UPGRADABLE_PUBKEYTYPE: 1 << 20,
} as const;

export type ScriptFlagName = keyof typeof ScriptFlag;

/** What a block must satisfy today. */
export const MANDATORY_FLAGS: number =
  ScriptFlag.P2SH |
  ScriptFlag.DERSIG |
  ScriptFlag.NULLDUMMY |
  ScriptFlag.CHECKLOCKTIMEVERIFY |
  ScriptFlag.CHECKSEQUENCEVERIFY |
  ScriptFlag.WITNESS |
  ScriptFlag.TAPROOT;

/** What a transaction must satisfy to be relayed. */
export const STANDARD_FLAGS: number =
  MANDATORY_FLAGS |
  ScriptFlag.STRICTENC |
  ScriptFlag.LOW_S |
  ScriptFlag.MINIMALDATA |
  ScriptFlag.DISCOURAGE_UPGRADABLE_NOPS |
  ScriptFlag.CLEANSTACK |
  ScriptFlag.DISCOURAGE_UPGRADABLE_WITNESS_PROGRAM |
  ScriptFlag.MINIMALIF |
  ScriptFlag.NULLFAIL |
  ScriptFlag.WITNESS_PUBKEYTYPE |
  ScriptFlag.CONST_SCRIPTCODE |
  ScriptFlag.DISCOURAGE_UPGRADABLE_TAPROOT_VERSION |
  ScriptFlag.DISCOURAGE_OP_SUCCESS |
  ScriptFlag.DISCOURAGE_UPGRADABLE_PUBKEYTYPE;

export const flagNames = (flags: number): ScriptFlagName[] =>
  (Object.keys(ScriptFlag) as ScriptFlagName[]).filter((name) => flags & ScriptFlag[name]);
