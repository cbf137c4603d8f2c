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

export class Link {
  readonly bytes: ByteTotals = { sent: 0, received: 0 };
  /** Bytes by command. Unknown commands share one entry, or a peer could add entries without end. */
  readonly sentBy: Record<string, number> = {};
  readonly receivedBy: Record<string, number> = {};
  readonly #frames: FrameReader;
  readonly #connection: Connection;
  /** Frames that wait, in order, for the checksum of the first. */
  #backlog: Frame[] = [];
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

  /** The memory taken by what has arrived and is not yet a message. */
  get heldBytes(): number {
    return this.#backlog.reduce((sum, { payload }) => sum + (payload?.length ?? 0), this.#frames.heldBytes);
  }

  /** The command of the message that is partly here. */
  get arriving(): string | undefined {
    return this.#frames.arriving;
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
        this.#backlog.push(frame);
        if (this.#backlog.length === 1) this.#advance();
        else if (this.#backlog.length > MAX_BACKLOG_FRAMES || this.heldBytes > MAX_BACKLOG_BYTES) this.#flushBacklog();
        if (this.#isClosed) return;
      }
    } catch (error) {
      if (!(error instanceof DecodeError)) throw error;
      this.#flushBacklog();
      this.owner.garbled(error.message);
    }
  }

  /** Delivers small frames until the backlog is empty, or starts with a big one. */
  #advance(): void {
    while (this.#backlog.length > 0) {
      const [frame] = this.#backlog;
      if (frame.payload && frame.payload.length >= NATIVE_CHECKSUM_SIZE) {
        const resume = (checksum?: number): void => {
          if (this.#backlog[0] !== frame) return;
          this.#deliverFirst(checksum);
          this.#advance();
        };
        nativeChecksumOf(frame.payload).then(resume, () => resume());
        return;
      }
      this.#deliverFirst();
    }
  }

  #flushBacklog(): void {
    while (this.#backlog.length > 0) this.#deliverFirst();
  }

  #deliverFirst(knownChecksum?: number): void {
    const [{ command, size, checksum, payload }] = this.#backlog.splice(0, 1);
    const name = isCommand(command) ? command : '*other*';
    this.receivedBy[name] = (this.receivedBy[name] ?? 0) + size;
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
