// Most scripts are a hash or a key inside a few fixed opcodes. Only the part that varies needs to be stored.
import { fromHex } from '../../wire/bytes.ts';
import type { ByteReader } from '../../wire/reader.ts';
import type { ByteWriter } from '../../wire/writer.ts';

export class ScriptShape {
  /** The script, with zeros in place of the part that varies. */
  readonly #blank: Uint8Array;
  readonly #start: number;
  readonly #end: number;

  constructor(hexBefore: string, payloadSize: number, hexAfter = '') {
    this.#blank = fromHex(hexBefore + '00'.repeat(payloadSize) + hexAfter);
    this.#start = hexBefore.length / 2;
    this.#end = this.#start + payloadSize;
  }

  fits(script: Uint8Array): boolean {
    const blank = this.#blank;
    if (script.length !== blank.length) return false;
    for (let i = 0; i < this.#start; i++) if (script[i] !== blank[i]) return false;
    for (let i = this.#end; i < blank.length; i++) if (script[i] !== blank[i]) return false;
    return true;
  }

  writePayload(writer: ByteWriter, script: Uint8Array): void {
    writer.slice(script, this.#start, this.#end);
  }

  /** Reads a payload, and returns the whole script. */
  readScript(reader: ByteReader): Uint8Array {
    const blank = this.#blank;
    const start = this.#start;
    const end = this.#end;
    const { source } = reader;
    const shift = reader.skip(end - start) - start;
    const script = new Uint8Array(blank.length);
    for (let i = 0; i < start; i++) script[i] = blank[i];
    for (let i = start; i < end; i++) script[i] = source[i + shift];
    for (let i = end; i < blank.length; i++) script[i] = blank[i];
    return script;
  }
}

export const P2PKH: ScriptShape = new ScriptShape('76a914', 20, '88ac');
export const P2SH: ScriptShape = new ScriptShape('a914', 20, '87');

/** The position in `shapes` of the one that fits, or -1. */
export function findShape(shapes: readonly ScriptShape[], script: Uint8Array): number {
  for (let i = 0; i < shapes.length; i++) if (shapes[i].fits(script)) return i;
  return -1;
}
