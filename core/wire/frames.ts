// The envelope of a peer message: magic, command, length, checksum, payload.
import { hash256, sha256 } from '../crypto/hashes.ts';
import { equalBytes, setUint32, uint32At } from './bytes.ts';
import { DecodeError } from './reader.ts';

export const FRAME_HEADER_SIZE = 24;
export const MAX_PAYLOAD_SIZE = 4_000_000;
const COMMAND_AT = 4;
const LENGTH_AT = 16;
const CHECKSUM_AT = 20;

/** A payload's buffer is allocated once this share of it has arrived, so announcing a big frame reserves nothing. */
const ALLOCATE_AT_SHARE = 1 / 8;
/** Roughly what holding a piece costs beside its bytes. Counting it stops a million pieces of one byte. */
const PIECE_OVERHEAD = 128;

export interface Frame {
  readonly command: string;
  /** With its header. */
  readonly size: number;
  /** Not yet compared with the payload. */
  readonly checksum: number;
  /** In a buffer of its own. Undefined when the frame was skipped. */
  readonly payload?: Uint8Array<ArrayBuffer>;
}

export const checksumOf = (payload: Uint8Array): number => uint32At(hash256(payload), 0);

/** The same by WebCrypto, which is slow to call but several times quicker on a megabyte. */
export async function nativeChecksumOf(payload: Uint8Array<ArrayBuffer>): Promise<number> {
  return uint32At(sha256(new Uint8Array(await crypto.subtle.digest('SHA-256', payload))), 0);
}

export function encodeFrame(magic: Uint8Array, command: string, payload: Uint8Array): Uint8Array {
  const frame = new Uint8Array(FRAME_HEADER_SIZE + payload.length);
  frame.set(magic);
  for (let i = 0; i < command.length; i++) frame[COMMAND_AT + i] = command.charCodeAt(i);
  setUint32(frame, LENGTH_AT, payload.length);
  setUint32(frame, CHECKSUM_AT, checksumOf(payload));
  frame.set(payload, FRAME_HEADER_SIZE);
  return frame;
}

/** Printable ASCII, padded with zeros. */
function commandOf(header: Uint8Array): string {
  let command = '';
  let at = COMMAND_AT;
  while (at < LENGTH_AT && header[at] >= 0x20 && header[at] < 0x7f) command += String.fromCharCode(header[at++]);
  while (at < LENGTH_AT) if (header[at++] !== 0) throw new DecodeError('a frame has an unreadable command');
  return command;
}

/** A frame whose header has been read. */
class ArrivingFrame {
  #arrived = 0;
  #pieces: Uint8Array[] = [];
  #payload: Uint8Array<ArrayBuffer> | undefined;

  constructor(
    readonly command: string,
    private readonly length: number,
    private readonly checksum: number,
    private readonly isKept: boolean,
  ) {}

  get missing(): number {
    return this.length - this.#arrived;
  }

  get heldBytes(): number {
    return this.#payload?.length ?? (this.isKept ? this.#arrived : 0);
  }

  add(piece: Uint8Array): void {
    if (this.#payload) this.#payload.set(piece, this.#arrived);
    else if (this.isKept) this.#pieces.push(piece);
    this.#arrived += piece.length;
    const held = this.#arrived + this.#pieces.length * PIECE_OVERHEAD;
    if (this.#pieces.length > 0 && held >= this.length * ALLOCATE_AT_SHARE) this.#allocate();
  }

  #allocate(): void {
    this.#payload = new Uint8Array(this.length);
    let at = 0;
    for (const piece of this.#pieces) {
      this.#payload.set(piece, at);
      at += piece.length;
    }
    this.#pieces = [];
  }

  finish(): Frame {
    const { command, checksum } = this;
    return { command, size: FRAME_HEADER_SIZE + this.length, checksum, payload: this.#payload };
  }
}

/** Cuts a stream of bytes into frames, wherever it was split. Each payload byte is copied once. */
export class FrameReader {
  readonly #header = new Uint8Array(FRAME_HEADER_SIZE);
  #headerLength = 0;
  #frame: ArrivingFrame | undefined;

  /** `limitOf` gives the largest payload for a command, or undefined to skip it without keeping a byte. */
  constructor(
    private readonly magic: Uint8Array,
    private readonly limitOf: (command: string) => number | undefined,
  ) {}

  /** The command of the frame that is partly here. */
  get arriving(): string | undefined {
    return this.#frame?.command;
  }

  /** The memory that the unfinished frame takes. */
  get heldBytes(): number {
    return this.#frame?.heldBytes ?? 0;
  }

  /** The frames that `bytes` completes. It may keep views of `bytes`. After a `DecodeError` the stream is lost. */
  *read(bytes: Uint8Array): Generator<Frame> {
    let at = 0;
    while (at < bytes.length) {
      if (!this.#frame) {
        while (at < bytes.length && this.#headerLength < FRAME_HEADER_SIZE) {
          this.#header[this.#headerLength++] = bytes[at++];
        }
        if (this.#headerLength < FRAME_HEADER_SIZE) return;
        this.#headerLength = 0;
        this.#frame = this.#begin();
      }
      const frame = this.#frame;
      const piece = bytes.subarray(at, at + frame.missing);
      at += piece.length;
      frame.add(piece);
      if (frame.missing > 0) return;
      this.#frame = undefined;
      yield frame.finish();
    }
  }

  #begin(): ArrivingFrame {
    const header = this.#header;
    if (!equalBytes(header.subarray(0, COMMAND_AT), this.magic)) {
      throw new DecodeError("a frame does not start with this network's magic");
    }
    const command = commandOf(header);
    const length = uint32At(header, LENGTH_AT);
    const limit = this.limitOf(command);
    if (length > (limit ?? MAX_PAYLOAD_SIZE)) {
      throw new DecodeError(`a ${command} frame of ${length} bytes is oversized`);
    }
    return new ArrivingFrame(command, length, uint32At(header, CHECKSUM_AT), limit !== undefined);
  }
}
