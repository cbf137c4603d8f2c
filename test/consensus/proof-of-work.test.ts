import { describe, expect, it } from 'vitest';
import { checkHeader } from '../../core/consensus/header-rules.ts';
import { NETWORKS } from '../../core/consensus/networks.ts';
import {
  bitsOf,
  difficultyOf,
  hasProofOfWork,
  isPermittedTransition,
  nextBits,
  targetOf,
  workOf,
} from '../../core/consensus/proof-of-work.ts';
import { BlockHeader } from '../../core/wire/header.ts';
import { parseHash } from '../../core/wire/ids.ts';
import { describeShared } from '../support/describe-shared.ts';
import { readData, readText } from '../support/shared.ts';

const { mainnet, testnet3, testnet4 } = NETWORKS;
const EASIEST = 0x1d00ffff;

/** A straight chain whose blocks are named by their heights. */
const straight = (blockAt) => ({
  height: (id) => id,
  ancestor: (_, height) => height,
  time: (id) => blockAt(id).time,
  bits: (id) => blockAt(id).bits,
  medianTimePast: (id) => blockAt(id - 5).time,
});

describe('compact targets', () => {
  // From Core's arith_uint256 tests.
  it.each([
    [0x01123456, 0x12n, 0x01120000],
    [0x02123456, 0x1234n, 0x02123400],
    [0x03123456, 0x123456n, 0x03123456],
    [0x04123456, 0x12345600n, 0x04123456],
    [0x05009234, 0x92340000n, 0x05009234],
    [0x01003456, 0n, 0],
  ])('%i expands and shrinks again', (bits, target, shortest) => {
    expect([targetOf(bits), bitsOf(target)]).toEqual([target, shortest]);
  });

  it('gives the first blocks a difficulty of 1 and the work of the genesis block', () => {
    expect([difficultyOf(EASIEST), workOf(EASIEST)]).toEqual([1, 0x100010001n]);
  });

  it('accepts a hash equal to the target, and none above it', () => {
    const proves = (hash) => hasProofOfWork({ hash: parseHash(hash), bits: EASIEST }, mainnet);
    expect(proves(`00000000ffff${'0'.repeat(52)}`)).toBe(true);
    expect(proves(`00000000ffff${'0'.repeat(51)}1`)).toBe(false);
  });

  it.each([
    ['zero', 0x1d000000],
    ['negative', 0x1c80ffff],
    ['past 256 bits', 0xff123456],
    ['easier than the limit', 0x1d01ffff],
  ])('refuses a target that is %s, whatever the hash', (_, bits) => {
    expect(hasProofOfWork({ hash: new Uint8Array(32), bits }, mainnet)).toBe(false);
  });
});

describe('retargeting', () => {
  // From Core's pow tests.
  it.each([
    ['follows the time taken', 32255, 1261130161, 1262152739, EASIEST, 0x1d00d86a],
    ['stops at the limit', 2015, 1231006505, 1233061996, EASIEST, EASIEST],
    ['gets at most four times harder', 68543, 1279008237, 1279297671, 0x1c05a3f4, 0x1c0168fd],
    ['gets at most four times easier', 46367, 1263163443, 1269211443, 0x1c387f6f, 0x1d00e1fd],
  ])('%s', (_, last, firstTime, lastTime, bits, expected) => {
    const headers = straight((height) => ({ bits, time: height === last ? lastTime : firstTime }));
    expect(nextBits(mainnet, headers, last, 0)).toBe(expected);
    expect(isPermittedTransition(mainnet, last + 1, bits, expected)).toBe(true);
  });

  it('permits no transition past those bounds, and none inside a period', () => {
    expect(isPermittedTransition(mainnet, 68544, 0x1c05a3f4, 0x1c0168fd - 1)).toBe(false);
    expect(isPermittedTransition(mainnet, 46368, 0x1c387f6f, 0x1d00e1fd + 1)).toBe(false);
    expect(isPermittedTransition(mainnet, 46369, 0x1c387f6f, 0x1c387f6e)).toBe(false);
  });
});

describe('test networks', () => {
  const HARD = 0x1c0fffff;
  const easyFrom = (first) => straight((height) => ({ time: height * 600, bits: height >= first ? EASIEST : HARD }));

  it('allow an easy block only after more than twenty minutes', () => {
    const headers = easyFrom(Infinity);
    expect(nextBits(testnet3, headers, 3000, 3000 * 600 + 1200)).toBe(HARD);
    expect(nextBits(testnet3, headers, 3000, 3000 * 600 + 1201)).toBe(EASIEST);
    expect(nextBits(mainnet, headers, 3000, 3000 * 600 + 1201)).toBe(HARD);
  });

  it('walk back over easy blocks, but not past the start of the period', () => {
    expect(nextBits(testnet3, easyFrom(2017), 3000, 3000 * 600)).toBe(HARD);
    expect(nextBits(testnet3, easyFrom(2016), 3000, 3000 * 600)).toBe(EASIEST);
  });

  it('retarget from an easy last block on testnet3, and from the first block on testnet4', () => {
    const headers = straight((height) => ({
      time: height === 4031 ? 2016 * 600 : 0,
      bits: height === 4031 ? EASIEST : HARD,
    }));
    expect([nextBits(testnet3, headers, 4031, 0), nextBits(testnet4, headers, 4031, 0)]).toEqual([EASIEST, HARD]);
  });

  it("limit the back-dating of a period's first block to 600 seconds on testnet4 alone", () => {
    const headers = easyFrom(0);
    const check = (network, parent, secondsBack) => {
      const time = parent * 600 - secondsBack;
      const header = { version: 4, time, bits: nextBits(network, headers, parent, time) };
      return checkHeader({ network, headers, parent, header, now: 2e9 })?.code;
    };
    expect(check(testnet4, 2015, 600)).toBeUndefined();
    expect(check(testnet4, 2015, 601)).toBe('time-timewarp-attack');
    expect(check(testnet4, 2016, 601)).toBeUndefined();
    expect(check(testnet3, 2015, 601)).toBeUndefined();
  });
});

describeShared('recorded difficulty', () => {
  it('matches all 476 mainnet retargets', () => {
    const rows = readText('headers/mainnet-retargets.csv')
      .split('\n')
      .filter((line) => /^\d/.test(line));
    expect(rows).toHaveLength(476);
    for (const fields of rows.map((row) => row.split(','))) {
      const [height, bits, firstTime, lastTime, expected] = fields.map((field, i) =>
        parseInt(field, i % 3 === 1 ? 16 : 10),
      );
      const headers = straight((at) => ({ bits, time: at === height - 1 ? lastTime : firstTime }));
      expect(nextBits(mainnet, headers, height - 1, 0), `height ${height}`).toBe(expected);
    }
  });

  it('matches every block of a testnet4 period, and the retarget that ends it', () => {
    const file = readData('headers/testnet4-headers-141120-143136.bin');
    const at = (height) => new BlockHeader(file.subarray((height - 141120) * 80, (height - 141119) * 80));
    for (let height = 141121; height <= 143136; height++) {
      expect(nextBits(testnet4, straight(at), height - 1, at(height).time), `height ${height}`).toBe(at(height).bits);
    }
  });
});
