// One encrypted connection. Each side sends a key and some garbage; then, once it has the other's key, a terminator
// and a version packet; then messages.
import { clean } from '@noble/hashes/utils.js';
import { createKey, ENCODED_KEY_SIZE, type EphemeralKey } from '../../crypto/elligator-swift.ts';
import { concat, EMPTY, equalBytes } from '../bytes.ts';
import { COMMAND_SIZE, type Frame, type PayloadLimit, readCommand, writeCommand } from '../frames.ts';
import { DecodeError } from '../reader.ts';
import { deriveKeys, type Role, type SessionKeys, TERMINATOR_SIZE } from './keys.ts';
import { encodeType } from './message-types.ts';
import { PacketCipher } from './packet-cipher.ts';
import { PacketReader } from './packet-reader.ts';

export const MAX_GARBAGE_SIZE = 4095;
const MAX_OPENING_SIZE = ENCODED_KEY_SIZE + MAX_GARBAGE_SIZE + TERMINATOR_SIZE;

/** The other side sent a frame of version 1 in place of a key. */
export class UnencryptedError extends DecodeError {}

/** Which transport the first bytes of an inbound connection belong to. Undefined while they could be either. */
export function transportOf(magic: Uint8Array, first: Uint8Array): 'v1' | 'v2' | undefined {
  const prefix = concat(magic, new Uint8Array(COMMAND_SIZE));
  writeCommand(prefix, magic.length, 'version');
  const size = Math.min(first.length, prefix.length);
  if (!equalBytes(first.subarray(0, size), prefix.subarray(0, size))) return 'v2';
  return size === prefix.length ? 'v1' : undefined;
}

export interface SessionConfig {
  readonly magic: Uint8Array;
  readonly role: Role;
  /** Up to `MAX_GARBAGE_SIZE` random bytes, so that the opening has no telling length. */
  readonly garbage: Uint8Array;
  readonly limitOf: PayloadLimit;
  /** Takes our side of the handshake: once from the constructor, and once from `read`, when `canSend` has turned true. */
  write(bytes: Uint8Array): void;
}

export class Session {
  /** Their key, garbage and terminator, as far as they have come. */
  #opening = new Uint8Array(MAX_OPENING_SIZE);
  #openingSize = 0;
  #keys: SessionKeys | undefined;
  #sender: PacketCipher | undefined;
  #reader: PacketReader | undefined;

  constructor(
    private readonly config: SessionConfig,
    private readonly key: EphemeralKey = createKey(),
  ) {
    config.write(concat(key.encoded, config.garbage));
  }

  /** Their key has come. */
  get canSend(): boolean {
    return this.#sender !== undefined;
  }

  /** Undefined until their version packet has shown that they hold the same keys. */
  get id(): Uint8Array | undefined {
    return this.#reader?.versionPacketSize === undefined ? undefined : this.#keys?.id;
  }

  /** The bytes that were read and belong to no frame. */
  get handshakeBytes(): number {
    return this.#openingSize + (this.#reader?.versionPacketSize ?? 0);
  }

  get arriving(): string | undefined {
    return this.#reader?.arriving;
  }

  get heldBytes(): number {
    return this.#reader?.heldBytes ?? 0;
  }

  /** The packet for a message. Packets must be sent in the order in which they were made. */
  encode(command: string, payload: Uint8Array): Uint8Array {
    if (!this.#sender) throw new Error('Nothing can be encrypted before the keys are exchanged.');
    return this.#sender.seal([encodeType(command), payload]);
  }

  /** The frames that `bytes` completes. It may keep views of `bytes`. After a `DecodeError` the stream is lost. */
  *read(bytes: Uint8Array): Generator<Frame> {
    let at = 0;
    while (!this.#reader && at < bytes.length) this.#readOpening(bytes[at++]);
    if (this.#reader) yield* this.#reader.read(bytes.subarray(at));
  }

  #readOpening(byte: number): void {
    this.#opening[this.#openingSize++] = byte;
    const size = this.#openingSize;
    if (size === this.config.magic.length + COMMAND_SIZE) this.#refuseVersion1();
    else if (size === ENCODED_KEY_SIZE) this.#exchangeKeys();
    else if (this.#keys && size >= ENCODED_KEY_SIZE + TERMINATOR_SIZE) this.#seekTerminator(this.#keys);
  }

  /** A key is all but sure not to start as a frame does. */
  #refuseVersion1(): void {
    const { magic } = this.config;
    const command = readCommand(this.#opening, magic.length);
    if (equalBytes(this.#opening.subarray(0, magic.length), magic)) {
      if (command) throw new UnencryptedError(`it began with a ${command} frame, and not with a key or its version`);
    } else if (command === 'version') throw new UnencryptedError("a frame does not start with this network's magic");
  }

  #exchangeKeys(): void {
    const { magic, role, garbage } = this.config;
    this.#keys = deriveKeys(magic, role, this.key, this.#opening.subarray(0, ENCODED_KEY_SIZE));
    clean(this.key.secret);
    this.#sender = new PacketCipher(this.#keys.sending);
    this.config.write(concat(this.#keys.sending.terminator, this.#sender.seal([EMPTY], { associated: garbage })));
  }

  #seekTerminator({ receiving }: SessionKeys): void {
    const start = this.#openingSize - TERMINATOR_SIZE;
    if (receiving.terminator.every((byte, i) => byte === this.#opening[start + i])) {
      const garbage = this.#opening.subarray(ENCODED_KEY_SIZE, start);
      this.#reader = new PacketReader(new PacketCipher(receiving), garbage, this.config.limitOf);
      this.#opening = new Uint8Array(0);
    } else if (this.#openingSize === MAX_OPENING_SIZE) {
      throw new DecodeError(`it sent over ${MAX_GARBAGE_SIZE} bytes of garbage, or is on another network`);
    }
  }
}
