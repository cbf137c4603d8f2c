// What both sides derive from their two public keys. It is secret, so noble does the hashing too.
import { expand, extract } from '@noble/hashes/hkdf.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { clean, utf8ToBytes } from '@noble/hashes/utils.js';
import { type EphemeralKey, sharedX } from '../../crypto/elligator-swift.ts';
import { concat } from '../bytes.ts';

export const TERMINATOR_SIZE = 16;

export type Role = 'initiator' | 'responder';

/** For what one side sends. */
export interface DirectionKeys {
  readonly lengthKey: Uint8Array;
  readonly packetKey: Uint8Array;
  /** It marks the end of the garbage. */
  readonly terminator: Uint8Array;
}

export interface SessionKeys {
  /** The same at both ends, unless someone sits between them. */
  readonly id: Uint8Array;
  readonly sending: DirectionKeys;
  readonly receiving: DirectionKeys;
}

/** It covers the keys as they were sent, so that nobody on the way can swap one encoding for another. */
export function sharedSecret(role: Role, ours: EphemeralKey, theirs: Uint8Array): Uint8Array {
  const tag = sha256(utf8ToBytes('bip324_ellswift_xonly_ecdh'));
  const keys = role === 'initiator' ? concat(ours.encoded, theirs) : concat(theirs, ours.encoded);
  const x = sharedX(ours.secret, theirs);
  const secret = sha256.create().update(tag).update(tag).update(keys).update(x).digest();
  clean(x);
  return secret;
}

/** With the magic in the salt, nodes of different networks arrive at different keys. */
export function deriveKeys(magic: Uint8Array, role: Role, ours: EphemeralKey, theirs: Uint8Array): SessionKeys {
  const secret = sharedSecret(role, ours, theirs);
  const root = extract(sha256, secret, concat(utf8ToBytes('bitcoin_v2_shared_secret'), magic));
  const derive = (label: string): Uint8Array => expand(sha256, root, utf8ToBytes(label), 32);
  const terminators = derive('garbage_terminators');
  const keysOf = (sender: Role): DirectionKeys => ({
    lengthKey: derive(`${sender}_L`),
    packetKey: derive(`${sender}_P`),
    terminator: sender === 'initiator' ? terminators.slice(0, TERMINATOR_SIZE) : terminators.slice(TERMINATOR_SIZE),
  });
  const other = role === 'initiator' ? 'responder' : 'initiator';
  const keys = { id: derive('session_id'), sending: keysOf(role), receiving: keysOf(other) };
  clean(secret, root);
  return keys;
}
