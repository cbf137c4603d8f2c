// How one connection turns messages into bytes and back: in the clear (version 1), or encrypted (version 2, BIP324).
import { concat, EMPTY } from '../wire/bytes.ts';
import { encodeFrame, type Frame, FrameReader, type PayloadLimit } from '../wire/frames.ts';
import { type Command, encodePayload, type Message } from '../wire/messages.ts';
import type { Role } from '../wire/v2/keys.ts';
import { Session, transportOf } from '../wire/v2/session.ts';

/** How a connection starts. An inbound one that may be `either` is told by its first bytes. */
export type Opening =
  | { readonly version: 'v1' }
  | { readonly version: 'v2'; garbage(): Uint8Array }
  | { readonly version: 'either'; garbage(): Uint8Array; canAffordKeys(): boolean };

export const IN_THE_CLEAR: Opening = { version: 'v1' };

export interface FramingOwner {
  readonly limitOf: PayloadLimit;
  /** The bytes of the handshake have no command. */
  write(bytes: Uint8Array, command?: Command): void;
  /** An inbound key exchange was turned down. */
  declined(): void;
}

export class Framing {
  #codec: FrameReader | Session | undefined;
  /** What an inbound peer has sent, while that could start either version. */
  #first = EMPTY;
  /** Messages that wait for the keys. A `Peer` sends only its version so early. */
  readonly #early: Message[] = [];

  constructor(
    private readonly magic: Uint8Array,
    private readonly opening: Opening,
    private readonly owner: FramingOwner,
  ) {
    if (opening.version === 'v1') this.#codec = new FrameReader(magic, owner.limitOf);
  }

  /** As Bitcoin Core names it. */
  get protocol(): 'detecting' | 'v1' | 'v2' {
    if (this.#codec instanceof FrameReader) return 'v1';
    return this.sessionId ? 'v2' : 'detecting';
  }

  get sessionId(): Uint8Array | undefined {
    return this.#session?.id;
  }

  /** We began with a key, and none has come back. */
  get awaitsKey(): boolean {
    return this.opening.version === 'v2' && this.#session?.canSend === false;
  }

  /** The bytes that were read and belong to no frame. */
  get handshakeBytes(): number {
    return this.#session?.handshakeBytes ?? 0;
  }

  get arriving(): string | undefined {
    return this.#codec?.arriving;
  }

  get heldBytes(): number {
    return this.#codec?.heldBytes ?? 0;
  }

  get #session(): Session | undefined {
    return this.#codec instanceof Session ? this.#codec : undefined;
  }

  /** The dial has succeeded. The key is made only here, since most addresses are dead. */
  opened(): void {
    if (this.opening.version === 'v2') this.#codec = this.#startSession('initiator', this.opening.garbage());
  }

  send(message: Message): void {
    const { command } = message;
    const codec = this.#codec;
    if (codec instanceof FrameReader)
      this.owner.write(encodeFrame(this.magic, command, encodePayload(message)), command);
    else if (codec?.canSend) this.owner.write(codec.encode(command, encodePayload(message)), command);
    else this.#early.push(message);
  }

  /** The frames that `bytes` completes. After a `DecodeError` the stream is lost. */
  read(bytes: Uint8Array): Iterable<Frame> {
    const { magic, opening, owner } = this;
    if (this.#codec || opening.version !== 'either') return this.#codec?.read(bytes) ?? [];
    const first = concat(this.#first, bytes);
    const version = transportOf(magic, first);
    this.#first = version ? EMPTY : first;
    if (version === 'v1') this.#codec = new FrameReader(magic, owner.limitOf);
    else if (version === 'v2' && !opening.canAffordKeys()) owner.declined();
    else if (version === 'v2') this.#codec = this.#startSession('responder', opening.garbage());
    return this.#codec?.read(first) ?? [];
  }

  #startSession(role: Role, garbage: Uint8Array): Session {
    const write = (bytes: Uint8Array): void => {
      this.owner.write(bytes);
      if (this.#session?.canSend) for (const message of this.#early.splice(0)) this.send(message);
    };
    return new Session({ magic: this.magic, role, garbage, limitOf: this.owner.limitOf, write });
  }
}
