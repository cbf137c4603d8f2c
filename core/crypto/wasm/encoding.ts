// The primitives of WebAssembly's binary format.

/** Bytes in a tree, so that joining two pieces of code copies nothing. */
export type Code = number | readonly Code[];

export function flatten(code: Code, bytes: number[] = []): number[] {
  if (typeof code === 'number') bytes.push(code);
  else for (let i = 0; i < code.length; i++) flatten(code[i], bytes);
  return bytes;
}

/** LEB128: seven bits a byte, lowest first. */
export const unsigned = (value: number): Code =>
  value < 0x80 ? value : [0x80 | (value & 0x7f), unsigned(value >>> 7)];

export const signed = (value: number): Code =>
  value >= -0x40 && value < 0x40 ? value & 0x7f : [0x80 | (value & 0x7f), signed(value >> 7)];

export const list = (items: readonly Code[]): Code => [unsigned(items.length), items];

/** `code`, after its length in bytes. */
export const sized = (code: Code): Code => list(flatten(code));

export const text = (ascii: string): Code => list(Array.from(ascii, (letter) => letter.charCodeAt(0)));
