// From a wallet's bytes to lines.
import { concat } from '../wire/bytes.ts';
import { LIMITS } from './limits.ts';

const NEWLINE = 0x0a;
const WHITE_SPACE = [0x09, NEWLINE, 0x0d, 0x20];
const JSON_OPENERS = [0x5b, 0x7b];
const TLS_HANDSHAKE = 0x16;

const decoder = new TextDecoder();

/** Ends a connection. Its message is for the node's user, and continues "Hung up on a wallet:". */
export class Dismissal extends Error {
  override readonly name = 'Dismissal';
}

export const notElectrum = (): Dismissal =>
  new Dismissal('it did not speak the Electrum protocol. This port is for wallets; the page and RPC have another.');

export class LineReader {
  /** Holds the unfinished line, in its first `#length` bytes. */
  #buffer: Uint8Array = new Uint8Array(0);
  #length = 0;
  #hasBegun = false;

  /** The lines that `bytes` complete, without the blank ones. Throws a `Dismissal`. */
  *read(bytes: Uint8Array): Generator<string> {
    if (!this.#hasBegun) this.#checkOpening(bytes);
    let start = 0;
    for (let end; (end = bytes.indexOf(NEWLINE, start)) >= 0; start = end + 1) {
      this.#keep(bytes.subarray(start, end));
      const line = this.takeRest();
      if (line) yield line;
    }
    this.#keep(bytes.subarray(start));
  }

  /** What has come since the last line. */
  takeRest(): string {
    const rest = decoder.decode(this.#buffer.subarray(0, this.#length));
    this.#length = 0;
    return rest.trim();
  }

  /** The first byte tells TLS, which would wait for an answer and never end its line. */
  #checkOpening(bytes: Uint8Array): void {
    const first = bytes.find((byte) => !WHITE_SPACE.includes(byte));
    if (first === undefined) return;
    if (first === TLS_HANDSHAKE)
      throw new Dismissal('it tried SSL. Turn SSL off in the wallet; in Electrum, end the server\'s name with ":t".');
    if (!JSON_OPENERS.includes(first)) throw notElectrum();
    this.#hasBegun = true;
  }

  #keep(bytes: Uint8Array): void {
    const length = this.#length + bytes.length;
    if (length > LIMITS.lineBytes) throw new Dismissal('it sent a line of over 2 MiB. Have it send smaller batches.');
    // Doubling keeps the cost linear for a line that comes a byte at a time.
    if (length > this.#buffer.length) this.#buffer = concat(this.#buffer, new Uint8Array(length));
    this.#buffer.set(bytes, this.#length);
    this.#length = length;
  }
}
