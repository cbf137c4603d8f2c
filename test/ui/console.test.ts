import { describe, expect, test } from 'vitest';
import { parseCommand } from '../../web/ui/console/command.ts';
import { commonStart, matchingMethods, parseHelp } from '../../web/ui/console/help.ts';
import { History } from '../../web/ui/console/history.ts';

describe('a command', () => {
  const digits = '12'.repeat(32);

  test.each([
    ['bitcoin-cli  GetBlockCount ', 'getblockcount', []],
    [`getblock ${digits} 2`, 'getblock', [digits, 2]],
    ['getblock blockhash=00ab verbosity=0', 'getblock', { blockhash: '00ab', verbosity: 0 }],
    ['addnode [::1]:8333 onetry', 'addnode', ['[::1]:8333', 'onetry']],
    ['a ["b c", "]"] {"d": true}', 'a', [['b c', ']'], { d: true }]],
    [`a '["b"]' "c \\" d" "7" null`, 'a', [['b'], 'c " d', '7', null]],
  ])('is read from %s', (line, method, params) => expect(parseCommand(line)).toEqual({ method, params }));

  test.each([
    ['a "b', /closing "/],
    ['a [1', /brackets/],
    ['a ["b",]', /not valid JSON/],
    ['a 1 b=2', /by name/],
  ])('%s is refused', (line, message) => expect(() => parseCommand(line)).toThrow(message));
});

test('names are completed from the help text', () => {
  const help = parseHelp('== Blockchain ==\ngetblock "hash"\ngetblockcount\n\n== Control ==\nstop');
  expect(help.map(({ name }) => name)).toEqual(['Blockchain', 'Control']);
  expect(commonStart(matchingMethods(help, 'ge'))).toBe('getblock');
  expect(matchingMethods(help, 'getblock 0')).toEqual([{ name: 'getblock', usage: 'getblock "hash"' }]);
  expect(commonStart(matchingMethods(help, 'x'))).toBe('');
});

describe('the history', () => {
  test('stops at its oldest line, and returns to what was being typed', () => {
    const history = new History('a\nb');
    let line = 'typing';
    expect([-1, -1, -1, 1, 1, 1].map((direction) => (line = history.step(direction, line)))).toEqual([
      'b',
      'a',
      'a',
      'b',
      'typing',
      'typing',
    ]);
  });

  test('saves a repeated line once, and a huge one or a private key not at all', () => {
    const history = new History('');
    for (const line of ['a', 'b', 'a', 'c'.repeat(5000), 'd "5HueCGU8rMjxEXxiPuD5BDku4MkFqeZyd4dZ1jvhTVqvbTLvyTJ"'])
      history.add(line);
    expect(history.saved).toBe('b\na');
  });
});
