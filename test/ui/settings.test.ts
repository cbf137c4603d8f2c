import { expect, test } from 'vitest';
import { changesIn, draftOf } from '../../web/ui/storage/draft.ts';
import { sessionState } from './statuses.ts';

const { settings } = sessionState();
const changes = (edits, before = settings) => changesIn({ ...draftOf(before), ...edits }, before);

test('only what was edited is saved', () =>
  expect(changes({ pruneMb: ' 10,000 MB' })).toStrictEqual({ pruneMb: 10_000 }));

test('a budget may be given in gigabytes', () => expect(changes({ pruneMb: '2,5 GB' })).toEqual({ pruneMb: 2500 }));

test('the demo is entered and left like a network', () => {
  expect(changes({ network: 'demo' })).toEqual({ demo: true });
  expect(changes({ network: 'regtest' }, { ...settings, network: 'regtest', demo: true })).toEqual({
    demo: false,
    network: 'regtest',
  });
});

test('assume-valid is set from a pasted hash, and can be cleared', () => {
  expect(changes({ assume: 'block', assumedBlock: `0x${'AB'.repeat(32)} ` })).toEqual({ assumeValid: 'ab'.repeat(32) });
  expect(changes({ assume: 'nothing' }, { ...settings, assumeValid: 'default' })).toStrictEqual({
    assumeValid: undefined,
  });
});

test.each([
  [{ dbcacheMb: '0' }, /Coin cache/],
  [{ pruneMb: '2\t000' }, /Block budget/],
  [{ pruneMb: 'lots' }, /Block budget/],
  [{ assume: 'block', assumedBlock: '840000' }, /64 hex digits/],
])('%o is refused by name', (edits, message) => expect(() => changes(edits)).toThrow(message));
