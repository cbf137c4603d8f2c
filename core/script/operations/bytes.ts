import { hash160, hash256, ripemd160, sha1, sha256 } from '../../crypto/hashes.ts';
import { equalBytes } from '../../wire/bytes.ts';
import { type Machine, type Operations, testAndVerify } from '../machine.ts';
import { Op } from '../opcodes.ts';

const hashing = (hash: (data: Uint8Array) => Uint8Array) => (machine: Machine) => machine.push(hash(machine.pop()));

export const byteOperations: Operations = {
  [Op.SIZE]: (machine) => machine.pushNumber(machine.peek().length),
  ...testAndVerify(Op.EQUAL, Op.EQUALVERIFY, 'EQUALVERIFY', (machine) => equalBytes(machine.pop(), machine.pop())),
  [Op.RIPEMD160]: hashing(ripemd160),
  [Op.SHA1]: hashing(sha1),
  [Op.SHA256]: hashing(sha256),
  [Op.HASH160]: hashing(hash160),
  [Op.HASH256]: hashing(hash256),
};
