import { readFileSync } from 'node:fs';
import { format } from 'node:util';
import { describe, expect, it } from 'vitest';
import * as library from '../../core/index.ts';

const manual = readFileSync(new URL('../../docs/library.md', import.meta.url), 'utf8');
const examples = [...manual.matchAll(/^## (.*)\n[^#]*?```js\n([^]*?)```/gm)].map(([, title, code]) => [title, code]);
const strictLibrary = new Proxy(library, { get: (exports, name) => exports[name] ?? expect.fail(`no export ${name}`) });

describe('docs/library.md', () => {
  it('has every example under a heading of its own', () =>
    expect(examples).toHaveLength(manual.split('```js').length - 1));

  it.each(examples)('prints what it says under "%s"', (_, code) => {
    const printed = [];
    const body = code.replace(/^import (\{[^}]*\}) from 'tabnode\/core';/gm, 'const $1 = library;');
    new Function('library', 'console', body)(strictLibrary, { log: (...values) => printed.push(format(...values)) });
    expect(printed).toEqual([...code.matchAll(/console\.log\(.*\); \/\/ (.*)/g)].map(([, said]) => said));
  });

  it('names every export', () => {
    expect(Object.keys(library).filter((name) => !new RegExp(`\\b${name}\\b`).test(manual))).toEqual([]);
  });
});
