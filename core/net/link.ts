// One connection, as a stream of checked messages.
import { checksumOf, type Frame, FrameReader, nativeChecksumOf } from '../wire/frames.ts';
import {
  type Command,
  decodeMessage,
  encodeMessage,
  isCommand,
  maxPayloadSize,
  type Message,
} from '../wire/messages.ts';
import { DecodeError } from '../wire/reader.ts';
import type { CloseReason, Connection, ConnectionListener } from './transport.ts';

/** From this size on, a payload's checksum is left to WebCrypto. */
const NATIVE_CHECKSUM_SIZE = 256 * 1024;
/** The transport cannot be told to wait for WebCrypto, so past these limits the backlog is checked on the spot. */
const MAX_BACKLOG_BYTES = 8_000_000;
const MAX_BACKLOG_FRAMES = 256;

export interface LinkOwner {
  /** Messages that are not wanted are skipped unread. */
  wants(command: Command): boolean;
  opened(): void;
  /** `message` is undefined when the frame was skipped. */
  received(message: Message | undefined, size: number): void;
  /** The other side sent something that is not a message. */
  garbled(reason: string): void;
  closed(reason: CloseReason): void;
}

export interface ByteTotals {
  sent: number;
  received: number;
}

interface Waiting {
  readonly frame: Frame;
  /** False while WebCrypto is at work on it. */
  isReady: boolean;
  /** Of its payload, if WebCrypto has given that. */
  checksum?: number;
}

export class Link {
  readonly bytes: ByteTotals = { sent: 0, received: 0 };
  /** Bytes by command. Unknown commands share one entry, or a peer could add entries without end. */
  readonly sentBy: Record<string, number> = {};
  readonly receivedBy: Record<string, number> = {};
  readonly #frames: FrameReader;
  readonly #connection: Connection;
  /** Frames that wait, in order, for the checksum of the first. */
  #backlog: Waiting[] = [];
  #framedBytes = 0;
  #isClosed = false;

  constructor(
    private readonly magic: Uint8Array,
    connect: (listener: ConnectionListener) => Connection,
    private readonly owner: LinkOwner,
    private readonly totals: ByteTotals,
  ) {
    this.#frames = new FrameReader(magic, (command) =>
      isCommand(command) && owner.wants(command) ? maxPayloadSize(command) : undefined,
    );
    this.#connection = connect({
      opened: () => owner.opened(),
      received: (bytes) => this.#receive(bytes),
      closed: (reason) => {
        this.#flushBacklog();
        if (this.#isClosed) return;
        this.#isClosed = true;
        owner.closed(reason);
      },
    });
  }

  get unsentBytes(): number {
    return this.#connection.unsentBytes;
  }

  get localAddress(): string | undefined {
    return this.#connection.localAddress;
  }

  /** The memory taken by what has arrived and is not yet a message. */
  get heldBytes(): number {
    return this.#backlog.reduce((sum, { frame }) => sum + (frame.payload?.length ?? 0), this.#frames.heldBytes);
  }

  /** The command of the message that is partly here. */
  get arriving(): string | undefined {
    return this.#frames.arriving;
  }

  /** How much of that message is here. */
  get arrivingBytes(): number {
    return this.bytes.received - this.#framedBytes;
  }

  /** The bytes of all messages with this command, whole or not. */
  receivedOf(command: Command): number {
    return (this.receivedBy[command] ?? 0) + (this.arriving === command ? this.arrivingBytes : 0);
  }

  send(message: Message): void {
    if (this.#isClosed) return;
    const frame = encodeMessage(this.magic, message);
    this.bytes.sent += frame.length;
    this.totals.sent += frame.length;
    this.sentBy[message.command] = (this.sentBy[message.command] ?? 0) + frame.length;
    this.#connection.send(frame);
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#backlog = [];
    this.#connection.close();
  }

  #receive(bytes: Uint8Array): void {
    this.bytes.received += bytes.length;
    this.totals.received += bytes.length;
    try {
      for (const frame of this.#frames.read(bytes)) {
        this.#enqueue(frame);
        if (this.#backlog.length > MAX_BACKLOG_FRAMES || this.heldBytes > MAX_BACKLOG_BYTES) this.#flushBacklog();
        if (this.#isClosed) return;
      }
    } catch (error) {
      if (!(error instanceof DecodeError)) throw error;
      this.#flushBacklog();
      this.owner.garbled(error.message);
    }
  }

  /** A big frame is hashed on another thread from the moment that it is whole, beside those ahead of it. */
  #enqueue(frame: Frame): void {
    const { command, size, payload } = frame;
    const name = isCommand(command) ? command : '*other*';
    this.receivedBy[name] = (this.receivedBy[name] ?? 0) + size;
    this.#framedBytes += size;
    const waiting: Waiting = { frame, isReady: !payload || payload.length < NATIVE_CHECKSUM_SIZE };
    this.#backlog.push(waiting);
    const resume = (checksum?: number): void => {
      Object.assign(waiting, { checksum, isReady: true });
      this.#advance();
    };
    if (payload && !waiting.isReady) nativeChecksumOf(payload).then(resume, () => resume());
    else this.#advance();
  }

  #advance(): void {
    while (this.#backlog[0]?.isReady) this.#deliverFirst();
  }

  #flushBacklog(): void {
    while (this.#backlog.length > 0) this.#deliverFirst();
  }

  #deliverFirst(): void {
    const [{ frame, checksum: knownChecksum }] = this.#backlog.splice(0, 1);
    const { command, size, checksum, payload } = frame;
    if (!payload || !isCommand(command)) return this.owner.received(undefined, size);
    if ((knownChecksum ?? checksumOf(payload)) !== checksum) {
      return this.owner.garbled(`a ${command} frame has a wrong checksum`);
    }
    let message: Message;
    try {
      message = decodeMessage(command, payload);
    } catch (error) {
      if (!(error instanceof DecodeError)) throw error;
      return this.owner.garbled(`a ${command} message is malformed: ${error.message}`);
    }
    this.owner.received(message, size);
  }
}
