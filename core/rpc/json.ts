// JSON that keeps numbers as they were written. `JSON.parse` would round a long id, and `JSON.stringify` would
// write one satoshi as 1e-8.

/** JSON text that is written out unchanged. Every number that `parseJson` reads is one of these. */
export class Literal {
  constructor(readonly text: string) {}
}

/** As in Bitcoin Core, the first of two equal keys counts. */
export class JsonObject extends Map<string, Json> {
  repeatedKey: string | undefined;
}

export type Json = null | boolean | string | Literal | readonly Json[] | JsonObject;
export type JsonType = 'null' | 'bool' | 'string' | 'number' | 'array' | 'object';

/** A result on its way out: any part of it may already be written. */
export type Exact<Result> = Literal | (Result extends object ? Fields<Result> : Result);
export type Fields<Result> = { [Key in keyof Result]: Exact<Result[Key]> };

export const isJsonArray = (value: Json | undefined): value is readonly Json[] => Array.isArray(value);

export function jsonType(value: Json): JsonType {
  if (value === null) return 'null';
  if (value instanceof Literal) return 'number';
  if (value instanceof JsonObject) return 'object';
  return typeof value === 'boolean' ? 'bool' : typeof value === 'string' ? 'string' : 'array';
}

const MAX_DEPTH = 512;
/** Bounds the memory and time that one request can take; a block's hex is a single value. */
const MAX_VALUES = 1_000_000;
const SPACE = /[ \t\r\n]*/y;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const KEYWORD = /true|false|null/y;

class JsonReader {
  #at = 0;
  #values = 0;

  constructor(private readonly text: string) {}

  document(): Json {
    const value = this.#value(0);
    this.#match(SPACE);
    return this.#at === this.text.length ? value : this.#fail();
  }

  #value(depth: number): Json {
    if (depth > MAX_DEPTH || ++this.#values > MAX_VALUES) this.#fail();
    if (this.#take('"')) return this.#string();
    if (this.#take('[')) {
      const items: Json[] = [];
      this.#members(']', () => items.push(this.#value(depth + 1)));
      return items;
    }
    if (this.#take('{')) {
      const object = new JsonObject();
      this.#members('}', () => this.#field(object, depth + 1));
      return object;
    }
    const number = this.#match(NUMBER);
    return number ? new Literal(number) : (JSON.parse(this.#match(KEYWORD) ?? this.#fail()) as boolean | null);
  }

  #members(close: string, readMember: () => unknown): void {
    if (this.#take(close)) return;
    do readMember();
    while (this.#take(','));
    if (!this.#take(close)) this.#fail();
  }

  #field(object: JsonObject, depth: number): void {
    const key = this.#take('"') ? this.#string() : this.#fail();
    const value = this.#take(':') ? this.#value(depth) : this.#fail();
    if (object.has(key)) object.repeatedKey ??= key;
    else object.set(key, value);
  }

  #string(): string {
    const start = this.#at - 1;
    for (let backslashes = 1; backslashes % 2 === 1;) {
      const quote = this.text.indexOf('"', this.#at);
      if (quote < 0) this.#fail();
      this.#at = quote + 1;
      for (backslashes = 0; this.text[quote - 1 - backslashes] === '\\';) backslashes++;
    }
    return JSON.parse(this.text.slice(start, this.#at)) as string;
  }

  #take(character: string): boolean {
    this.#match(SPACE);
    if (this.text[this.#at] !== character) return false;
    this.#at++;
    return true;
  }

  #match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#at;
    const found = pattern.exec(this.text)?.[0];
    this.#at += found?.length ?? 0;
    return found;
  }

  #fail(): never {
    throw new SyntaxError(`Not JSON at character ${this.#at}`);
  }
}

/** Throws a `SyntaxError` on anything but one JSON value. */
export const parseJson = (text: string): Json => new JsonReader(text).document();

/** Like `JSON.stringify`, but knows literals, bigints and maps, and writes a lone `undefined` as null. */
export function writeJson(value: unknown): string {
  if (typeof value === 'bigint') return value.toString();
  if (typeof value !== 'object' || value === null) return JSON.stringify(value) ?? 'null';
  if (value instanceof Literal) return value.text;
  if (Array.isArray(value)) return `[${value.map(writeJson).join(',')}]`;
  const fields: string[] = [];
  for (const [key, field] of value instanceof Map ? value : Object.entries(value)) {
    if (field !== undefined) fields.push(`${JSON.stringify(key)}:${writeJson(field)}`);
  }
  return `{${fields.join(',')}}`;
}

/** Writes part of a long result now, so that the work can be spread over several turns. */
export const written = (value: unknown): Literal => new Literal(writeJson(value));

/** A fraction with the 16 digits that Bitcoin Core gives it. */
export const fraction = (value: number): number => Number(value.toPrecision(16));
