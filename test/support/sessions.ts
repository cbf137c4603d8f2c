// Ends of an encrypted connection, for tests that write its bytes by hand.
import { createKey } from '../../core/crypto/elligator-swift.ts';
import { concat, EMPTY } from '../../core/wire/bytes.ts';
import { isCommand, maxPayloadSize } from '../../core/wire/messages.ts';
import { deriveKeys } from '../../core/wire/v2/keys.ts';
import { PacketCipher } from '../../core/wire/v2/packet-cipher.ts';
import { Session } from '../../core/wire/v2/session.ts';
import { regtest } from './chain.ts';

const { magic } = regtest;
export const usualLimit = (command) => (isCommand(command) ? maxPayloadSize(command) : undefined);

const OURS = createKey();
const THEIRS = createKey();
const KEYS = deriveKeys(magic, 'initiator', THEIRS, OURS.encoded);

/** A responder, always with the same key. What it writes is in `written`. */
export function newResponder(limitOf = usualLimit) {
  const written = [];
  const config = { magic, role: 'responder', garbage: EMPTY, limitOf, write: (bytes) => written.push(bytes) };
  return Object.assign(new Session(config, structuredClone(OURS)), { written });
}

/** The cipher of the initiator that talks to it. */
export const initiatorCipher = () => new PacketCipher(structuredClone(KEYS.sending));

/** All that this initiator sends. A packet is its contents, or `{ decoy: contents }`; the version packet is one of them. */
export function initiatorStream(packets, garbage = EMPTY, cipher = initiatorCipher()) {
  const sealed = packets.map((packet, i) =>
    cipher.seal([packet.decoy ?? packet], { isDecoy: 'decoy' in packet, associated: i === 0 ? garbage : undefined }),
  );
  return concat(THEIRS.encoded, garbage, KEYS.sending.terminator, ...sealed);
}
