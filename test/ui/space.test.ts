import { describe, expect, test } from 'vitest';
import { syncFit } from '../../web/ui/overview/cost.ts';
import { tabTitle } from '../../web/ui/shell/tab-title.ts';
import { describeSpace } from '../../web/ui/storage/space.ts';
import { room, status } from './statuses.ts';

describe('whether a sync fits', () => {
  const networkSize = { blocksGb: 800, coinsGb: 14 };
  const fresh = status({ networkSize });
  const empty = (disk, changes) => room(disk, { usage: 0, ...changes });

  test('leaves out the space at which the node would pause', () => {
    expect(syncFit(fresh, 2000, empty({ free: 20e9 }))).toEqual({
      fits: true,
      text: 'It needs about 16 GB more, and there is room for 16.9 GB.',
    });
    expect(syncFit(fresh, 2000, empty({ free: 18e9 })).text).toMatch(/16 GB more.*14.9 GB to spare. Free 1.15 GB/);
  });

  test('counts what is stored already, and a snapshot’s second set of coins', () => {
    const halfway = { networkSize, progress: 0.5, storage: { blocks: 2e9, coins: 8e9, headers: 0 } };
    expect(syncFit(status(halfway), 2000, room({ free: 10e9 })).fits).toBe(true);
    expect(syncFit(status({ ...halfway, snapshot: {} }), 2000, room({ free: 10e9 })).fits).toBe(false);
  });

  test('heeds the browser’s own cap', () => {
    expect(syncFit(fresh, 2000, empty({}, { limit: 10 * 2 ** 30 })).text).toMatch(
      /allows the site 10.7 GB.*persistent/,
    );
    expect(syncFit(fresh, 0, empty({ free: 990e9, total: 1000e9 })).text).toMatch(/559 GB.*lower the block budget/);
  });

  test('is not said without knowing', () => {
    expect(syncFit(fresh, 2000, { usage: 0, persisted: false })).toBeUndefined();
    expect(syncFit(status(), 2000, room())).toBeUndefined();
  });
});

test('the space is described with its disk, and with a quota only where one is known', () => {
  expect(describeSpace(room())).toBe(
    'The browser counts 5 GB. 100 GB is free on the disk that holds its profile, /profile.',
  );
  expect(describeSpace(room({ source: 'home' }, { limit: 10e9 }))).toMatch(/of 10 GB allowed.*--profile-dir/);
});

test('the title has the height, and in the background changes even while that does not', () => {
  expect(tabTitle('Peers', 840_000)).toBe('840,000 · Peers · Tabnode');
  expect(tabTitle('', undefined)).toBe('Tabnode');
  expect(tabTitle('Peers', 0, 1_700_000_000)).not.toBe(tabTitle('Peers', 0, 1_700_000_010));
});
