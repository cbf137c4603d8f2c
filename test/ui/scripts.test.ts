import { describe, expect, test } from 'vitest';
import { describeItem, explain } from '../../web/ui/debugger/explain.ts';
import { frameAt, framesOf } from '../../web/ui/debugger/frames.ts';
import { parsePrevouts } from '../../web/ui/debugger/prevouts.ts';
import { messageIn, tagIn } from '../../web/ui/text/scripts.ts';

const hex = (text: string) => Buffer.from(text).toString('hex');

describe('text in scripts', () => {
  test.each([
    [`6a02${hex('hi')}`, 'hi'],
    [`6a4c05${hex('café')}`, 'café'],
    [`6a4d0001${hex('x'.repeat(256))}5101${hex('y')}`, `${'x'.repeat(256)}y`],
    [`6a4effffffff${hex('cut')}`, 'cut'],
  ])('is read from %s', (script, text) => expect(messageIn(script)).toBe(text));

  test.each(['6a', '6a04aa21a9ed', `6a04${hex('a\u202e')}`])('is not found in %s', (script) =>
    expect(messageIn(script)).toBeUndefined(),
  );

  test('a miner’s tag is found among the bytes of a coinbase', () => {
    expect(tagIn(`0340d10c19${hex('/ViaBTC/Mined by buzz120/')}fabe6d6d`)).toBe('/ViaBTC/Mined by buzz120/');
  });
});

describe('a trace', () => {
  const stack = (items: string[], size = items.length) => ({ items, size });
  const step = (after, changes = {}) => ({
    executed: true,
    failed: false,
    stack: after,
    altStack: stack([]),
    signatures: [],
    ...changes,
  });
  const phases = [
    { name: 'scriptSig', operations: ['2'], initialStack: stack([]), steps: [step(stack(['02']))] },
    {
      name: 'scriptPubKey',
      operations: ['3', 'OP_EQUALVERIFY', '1'],
      initialStack: stack(['02']),
      steps: [step(stack(['02', '03'])), step(stack(['02', '03']), { failed: true })],
    },
  ];
  const frames = framesOf(phases);

  test('has a frame for the start of each script and for each step', () => {
    expect(frames.map(({ phase, operation, changed }) => [phase, operation, changed])).toEqual([
      [0, -1, 0],
      [0, 0, 1],
      [1, -1, 0],
      [1, 0, 1],
      [1, 1, 0],
    ]);
  });

  test('goes no further than the failure', () => {
    expect(frameAt(frames, 1, 2)).toBe(4);
    expect(explain(frames[4], phases[1])).toMatch(/the same.*fails unless it is true.*fails here/);
  });

  test('marks only the new item of a stack too deep to be traced whole', () => {
    const deep = {
      name: 'tapscript',
      operations: ['3'],
      initialStack: stack(['01', '02'], 500),
      steps: [step(stack(['02', '03'], 501))],
    };
    expect(framesOf([deep])[1].changed).toBe(1);
  });

  test.each([
    ['', 'zero, or false'],
    ['81', 'the number -1'],
    ['8000', 'the number 128'],
    ['aabbccddeeff01', 'signature, 7 bytes'],
    ['00'.repeat(20), '20 bytes'],
  ])('describes the item “%s”', (item, text) =>
    expect(describeItem(item, new Map([['aabbccddeeff', 'signature']]))).toBe(text),
  );
});

describe('pasted coins', () => {
  test('may be untidy, or left to the node', () => {
    expect(parsePrevouts(' 0x51AB, 0.5 BTC\r\n\r\n-\n51 50')).toEqual([
      { scriptPubKey: '51ab', amount: '0.5' },
      null,
      { scriptPubKey: '51', amount: '50' },
    ]);
  });

  test.each([
    '5120ab 10,5',
    '5120ab\t1,050,000,000 sats',
    '“raw(5120ab)”: 10.5',
    '{"value":10.5,"scriptPubKey":{"hex":"5120ab"}}',
  ])('keep the script apart from the amount in %s', (text) => {
    const [{ scriptPubKey, amount }] = parsePrevouts(text);
    expect([scriptPubKey, Number(amount)]).toEqual(['5120ab', 10.5]);
  });

  test('may be named by their address', () =>
    expect(parsePrevouts('bitcoin:bcrt1pfeesnyr2tx 1')).toEqual([{ address: 'bcrt1pfeesnyr2tx', amount: '1' }]));

  test.each(['51 52 0.5', '51 1,000'])('are not guessed from %s', (text) =>
    expect(() => parsePrevouts(text)).toThrow(/not one amount/),
  );

  test('are refused by line', () => expect(() => parsePrevouts('51 1\n51')).toThrow(/Line 2/));
});
