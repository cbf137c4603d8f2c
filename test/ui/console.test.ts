import { describe, expect, test } from 'vitest';
import { parseCommand } from '../../web/ui/console/command.ts';
import { commonStart, matchingMethods, parseHelp } from '../../web/ui/console/help.ts';
import { History } from '../../web/ui/console/history.ts';

describe('a command', () => {
  const digits = '12'.repeat(32);
  const descriptor = "wpkh([73c5da0a/84'/0'/0']xpub/<0;1>/*)";
  const raw = `0200000001${digits}0000000000ffffffff01e803000000000000015100000000`;
  const [{ methods }] = parseHelp(
    '== All ==\nsend "hexstring" ( maxfeerate )\ndecodescript "hexstring"\ngetblock "blockhash" ( verbosity )\ngettxout "txid" n\nwatchaddresses entries ( from_height )',
  );
  const parse = (line) => parseCommand(line, { network: 'regtest', methods });

  test.each([
    ['bitcoin-cli  GetBlockCount ', 'getblockcount', []],
    ['bitcoin-cli -regtest getblockcount', 'getblockcount', []],
    ['bitcoin-cli -named getblockhash height=0', 'getblockhash', { height: 0 }],
    ['scantxoutset start "[\\"raw(51)\\"]"', 'scantxoutset', ['start', ['raw(51)']]],
    ['scantxoutset start "["raw(51)"]"', 'scantxoutset', ['start', ['raw(51)']]],
    ['scantxoutset start [\\"raw(51)\\"]', 'scantxoutset', ['start', ['raw(51)']]],
    ['scantxoutset “start” ‘[“raw(51)”]’', 'scantxoutset', ['start', ['raw(51)']]],
    [
      '$ ./bin/bitcoin-cli –rpcport=8330 -datadir="/a b" -chain=regtest \\ getblockhash "840,000" # why',
      'getblockhash',
      [840_000],
    ],
    ...['"[""raw(51)""]"', '"["""raw(51)"""]"', '"[`"raw(51)`"]"', '"[^"raw(51)^"]"', '\\[\\"raw\\(51\\)\\"\\]'].map(
      (json) => [`scantxoutset start ${json}`, 'scantxoutset', ['start', ['raw(51)']]],
    ),
    ...[
      'sudo -u bitcoin bitcoin-cli',
      '❯ docker exec -it node bitcoin-cli ^',
      '& "C:\\A B\\bitcoin-cli.exe" `',
      'bitcoin rpc',
    ].map((start) => [`${start} uptime`, 'uptime', []]),
    [`a '${descriptor.replaceAll("'", "''")}'`, 'a', [descriptor]],
    [`getblock "${digits}", 2`, 'getblock', [digits, 2]],
    [`gettxout ${digits}:1`, 'gettxout', [digits, 1]],
    [`send ${raw.slice(0, 64)} ${raw.slice(64)} 10`, 'send', [raw, '10']],
    [`send ${raw.slice(0, 61)} ${raw.slice(61)} 10`, 'send', [raw, '10']],
    ['`$cli getblockcount`', 'getblockcount', []],
    [`getblock ${digits} 2`, 'getblock', [digits, 2]],
    [`getblock 0x${digits} verbosity=2`, 'getblock', { args: [digits], verbosity: 2 }],
    [`getblock https://mempool.space/block/${digits}`, 'getblock', [digits]],
    ['getblock blockhash="0012" verbosity=0', 'getblock', { blockhash: '0012', verbosity: 0 }],
    ['alice@home:~$ sudo bitcoin-cli getblockhash 1.000', 'getblockhash', [1000]],
    ['PS C:\\Bitcoin Core> .\\bitcoin-cli.exe uptime', 'uptime', []],
    [`getblock ${digits.slice(0, 60)} 1212 2`, 'getblock', [digits, 2]],
    [`send ${'ab'.repeat(40)} ${'cd'.repeat(40)} ef 0,1`, 'send', ['ab'.repeat(40) + 'cd'.repeat(40) + 'ef', '0.1']],
    [`send ${'ab'.repeat(40)} 10`, 'send', ['ab'.repeat(40), '10']],
    ['a [1] [0,2] 0.5', 'a', [[1], [0, 2], 0.5]],
    [`a cHNidP8BA+${'Kw7'.repeat(17)}/AA=`, 'a', [`cHNidP8BA+${'Kw7'.repeat(17)}/AA=`]],
    ['decodescript 51', 'decodescript', ['51']],
    ['watchaddresses bitcoin:a?label=b 100', 'watchaddresses', ['bitcoin:a?label=b', 100]],
    ['watchaddresses "a, “b”"', 'watchaddresses', ['a, “b”']],
    ['addnode [::1]:8333 onetry', 'addnode', ['[::1]:8333', 'onetry']],
    ['a ["b c", "]"] {"d": true}', 'a', [['b c', ']'], { d: true }]],
    [`a '["b"]' "c \\" d" -7 null False ""`, 'a', [['b'], 'c " d', -7, null, false, '']],
    [`a ${descriptor} '${descriptor}' '${descriptor.replaceAll("'", "'\\''")}'`, 'a', Array(3).fill(descriptor)],
  ])('is read from %s', (line, method, params) => expect(parse(line)).toEqual({ method, params }));

  test.each([
    ['a "b', /closing "/],
    ['a [1', /brackets/],
    ['a ["b",]', /not valid JSON/],
    ["a ['b']", /double quotes/],
    ['getblockhash height = 0', /NAME=VALUE/],
    ['getblock %HASH%', /not a shell/],
    ['a b=1 b=2', /b is given twice/],
    ['bitcoin-cli -signet getblockcount', /for signet, and the node is on regtest/],
    ['bitcoin-cli -getinfo', /Use getblockchaininfo/],
    ['getblockcount -regtest', /Options go before/],
    ['getblock $(bitcoin-cli getbestblockhash)', /not a shell/],
    ['getpeerinfo | jq length', /not a shell/],
    ['bitcoin-cli uptime bitcoin-cli stop', /several commands/],
    ['bitcoin-cli -rpcuser alice uptime', /-rpcuser=VALUE/],
    ['getblockhash 840 000', /without it/],
    ['getblockhash(0)', /with spaces between/],
    [`importmnemonic "${'zoo '.repeat(11)}wrong"`, /seed words/],
  ])('%s is refused', (line, message) => expect(() => parse(line)).toThrow(message));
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

  test('saves a repeated line once, and a huge one or a secret not at all', () => {
    const history = new History('');
    for (const line of ['a', 'b', 'a', 'c'.repeat(5000), 'd "5HueCGU8rMjxEXxiPuD5BDku4MkFqeZyd4dZ1jvhTVqvbTLvyTJ"'])
      history.add(line);
    for (const line of ['zoo '.repeat(12), 'bitcoin-cli -rpcpassword=hunter2 uptime', 'walletpassphrase hunter2 60'])
      history.add(line);
    expect(history.saved).toBe('b\na');
  });
});
