/** Every named opcode, without its `OP_`. Bytes 1 to 75 have no name: each pushes that many bytes. */
export const Op = {
  // Pushes
  FALSE: 0x00,
  PUSHDATA1: 0x4c,
  PUSHDATA2: 0x4d,
  PUSHDATA4: 0x4e,
  '1NEGATE': 0x4f,
  RESERVED: 0x50,
  TRUE: 0x51,

  // Flow
  NOP: 0x61,
  VER: 0x62,
  IF: 0x63,
  NOTIF: 0x64,
  VERIF: 0x65,
  VERNOTIF: 0x66,
  ELSE: 0x67,
  ENDIF: 0x68,
  VERIFY: 0x69,
  RETURN: 0x6a,

  // Stack
  TOALTSTACK: 0x6b,
  FROMALTSTACK: 0x6c,
  '2DROP': 0x6d,
  '2DUP': 0x6e,
  '3DUP': 0x6f,
  '2OVER': 0x70,
  '2ROT': 0x71,
  '2SWAP': 0x72,
  IFDUP: 0x73,
  DEPTH: 0x74,
  DROP: 0x75,
  DUP: 0x76,
  NIP: 0x77,
  OVER: 0x78,
  PICK: 0x79,
  ROLL: 0x7a,
  ROT: 0x7b,
  SWAP: 0x7c,
  TUCK: 0x7d,

  // Byte strings
  CAT: 0x7e,
  SUBSTR: 0x7f,
  LEFT: 0x80,
  RIGHT: 0x81,
  SIZE: 0x82,
  INVERT: 0x83,
  AND: 0x84,
  OR: 0x85,
  XOR: 0x86,
  EQUAL: 0x87,
  EQUALVERIFY: 0x88,
  RESERVED1: 0x89,
  RESERVED2: 0x8a,

  // Arithmetic
  '1ADD': 0x8b,
  '1SUB': 0x8c,
  '2MUL': 0x8d,
  '2DIV': 0x8e,
  NEGATE: 0x8f,
  ABS: 0x90,
  NOT: 0x91,
  '0NOTEQUAL': 0x92,
  ADD: 0x93,
  SUB: 0x94,
  MUL: 0x95,
  DIV: 0x96,
  MOD: 0x97,
  LSHIFT: 0x98,
  RSHIFT: 0x99,
  BOOLAND: 0x9a,
  BOOLOR: 0x9b,
  NUMEQUAL: 0x9c,
  NUMEQUALVERIFY: 0x9d,
  NUMNOTEQUAL: 0x9e,
  LESSTHAN: 0x9f,
  GREATERTHAN: 0xa0,
  LESSTHANOREQUAL: 0xa1,
  GREATERTHANOREQUAL: 0xa2,
  MIN: 0xa3,
  MAX: 0xa4,
  WITHIN: 0xa5,

  // Hashes and signatures
  RIPEMD160: 0xa6,
  SHA1: 0xa7,
  SHA256: 0xa8,
  HASH160: 0xa9,
  HASH256: 0xaa,
  CODESEPARATOR: 0xab,
  CHECKSIG: 0xac,
  CHECKSIGVERIFY: 0xad,
  CHECKMULTISIG: 0xae,
  CHECKMULTISIGVERIFY: 0xaf,

  // Set aside for soft forks
  NOP1: 0xb0,
  CHECKLOCKTIMEVERIFY: 0xb1,
  CHECKSEQUENCEVERIFY: 0xb2,
  NOP4: 0xb3,
  NOP5: 0xb4,
  NOP6: 0xb5,
  NOP7: 0xb6,
  NOP8: 0xb7,
  NOP9: 0xb8,
  NOP10: 0xb9,

  // Tapscript
  CHECKSIGADD: 0xba,

  INVALIDOPCODE: 0xff,
} as const;

/** OP_16, the last opcode that pushes. */
export const LAST_PUSH_OPCODE = 0x60;

/** OP_0 to OP_16. */
export const smallNumberOpcode = (value: number): number => (value === 0 ? Op.FALSE : Op.TRUE + value - 1);

/** What OP_0 to OP_16 push; undefined for any other opcode. */
export function smallNumberOf(opcode: number): number | undefined {
  if (opcode === Op.FALSE) return 0;
  return opcode >= Op.TRUE && opcode <= LAST_PUSH_OPCODE ? opcode - Op.TRUE + 1 : undefined;
}

/** The opcode that pushes `length` bytes with the shortest length field. */
export function pushOpcodeFor(length: number): number {
  if (length < Op.PUSHDATA1) return length;
  return length <= 0xff ? Op.PUSHDATA1 : length <= 0xffff ? Op.PUSHDATA2 : Op.PUSHDATA4;
}

/** How many bytes after an opcode hold the length of its data. */
export const lengthFieldSize = (opcode: number): number =>
  opcode >= Op.PUSHDATA1 && opcode <= Op.PUSHDATA4 ? 1 << (opcode - Op.PUSHDATA1) : 0;

const NAMES = new Map<number, string>(Object.entries(Op).map(([name, opcode]) => [opcode, `OP_${name}`]));

/** The name in Bitcoin Core's disassembly, where opcodes that push a number are that number. */
export function opcodeName(opcode: number): string {
  if (opcode === Op['1NEGATE']) return '-1';
  return smallNumberOf(opcode)?.toString() ?? NAMES.get(opcode) ?? 'OP_UNKNOWN';
}

function opcodeSet(opcodes: readonly number[]): (opcode: number) => boolean {
  const members = new Uint8Array(256);
  for (const opcode of opcodes) members[opcode] = 1;
  return (opcode) => members[opcode] === 1;
}

// prettier-ignore
const DISABLED = [
  Op.CAT, Op.SUBSTR, Op.LEFT, Op.RIGHT, Op.INVERT, Op.AND, Op.OR, Op.XOR,
  Op['2MUL'], Op['2DIV'], Op.MUL, Op.DIV, Op.MOD, Op.LSHIFT, Op.RSHIFT,
];
const RESERVED = [Op.RESERVED, Op.VER, Op.RESERVED1, Op.RESERVED2];
const UNASSIGNED = Array.from({ length: Op.INVALIDOPCODE - Op.CHECKSIGADD - 1 }, (_, i) => Op.CHECKSIGADD + 1 + i);

/** Switched off in 2010 (CVE-2010-5137). One fails a script even in a branch that is not taken. */
export const isDisabled: (opcode: number) => boolean = opcodeSet(DISABLED);

/** BIP342's OP_SUCCESSx: one of these anywhere makes a tapscript pass, so that a soft fork can give it any meaning. */
export const isSuccess: (opcode: number) => boolean = opcodeSet([...DISABLED, ...RESERVED, ...UNASSIGNED]);
