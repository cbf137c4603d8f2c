// BIP141: the coinbase commits to the witnesses, which the header's merkle root does not cover.
import { hash256 } from '../crypto/hashes.ts';
import { concat, fromHex } from '../wire/bytes.ts';
import { HASH_SIZE } from '../wire/ids.ts';
import type { Transaction } from '../wire/transaction.ts';

/** OP_RETURN, a push of 36 bytes, and the tag. */
const PREFIX = fromHex('6a24aa21a9ed');
export const COMMITMENT_SCRIPT_SIZE = PREFIX.length + HASH_SIZE;

/** The index of the output that holds the commitment; the last one, if several look like it. */
export function findWitnessCommitment(coinbase: Transaction): number | undefined {
  const index = coinbase.outputs.findLastIndex(
    ({ script }) => script.length >= COMMITMENT_SCRIPT_SIZE && PREFIX.every((byte, i) => script[i] === byte),
  );
  return index < 0 ? undefined : index;
}

/** The output script that commits to `witnessRoot`. `reserved` is the coinbase's only witness item. */
export function witnessCommitmentScript(
  witnessRoot: Uint8Array,
  reserved: Uint8Array = new Uint8Array(HASH_SIZE),
): Uint8Array {
  return concat(PREFIX, hash256(concat(witnessRoot, reserved)));
}
