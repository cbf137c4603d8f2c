// `tabnode/core`: the public library. docs/library.md describes each name, and none may change its meaning.
export { NETWORKS } from './consensus/networks.ts';
export type { Network, NetworkName } from './consensus/network.ts';
export { scriptFlagsAt } from './consensus/script-flags.ts';
export { hash160, hash256, sha256 } from './crypto/hashes.ts';
export { publicKeyOf } from './crypto/signing.ts';

export { Block } from './wire/block.ts';
export { fromHex, toHex } from './wire/bytes.ts';
export { displayHash, makeOutpoint, outpointIndex, outpointTxid, parseHash } from './wire/ids.ts';
export type { BlockHash, Outpoint, Txid, Wtxid } from './wire/ids.ts';
export { DecodeError } from './wire/reader.ts';
export { type Output, Transaction, type TransactionFields } from './wire/transaction.ts';

export { AddressError, decodeAddress, encodeAddress, parsePastedAddress } from './script/address.ts';
export { ScriptBuilder } from './script/builder.ts';
export { disassemble } from './script/disassemble.ts';
export { describeScriptError, type ScriptError } from './script/errors.ts';
export { MANDATORY_FLAGS, ScriptFlag, STANDARD_FLAGS } from './script/flags.ts';
export { Sighash } from './script/hash-type.ts';
export { Op } from './script/opcodes.ts';
export {
  multisig,
  p2pk,
  p2pkh,
  p2sh,
  p2tr,
  p2trScriptPath,
  p2wpkh,
  p2wsh,
  signTransaction,
  tapscriptKey,
  xOnlyKeyOf,
} from './script/sign.ts';
export type { Contract, SignableInput, SignableTransaction, Signer } from './script/sign.ts';
export { countSigops, sigopCost } from './script/sigops.ts';
export { type ScriptTree, type TaprootOutput, taprootOutput } from './script/taproot.ts';
export { classifyScript, type ScriptTemplate, type ScriptType } from './script/templates.ts';
export { Tokenizer } from './script/tokenizer.ts';
export { type InputTrace, traceInput } from './script/trace.ts';
export { verifyInput, verifyTransaction } from './script/verify.ts';
