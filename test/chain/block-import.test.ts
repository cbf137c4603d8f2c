import { describe, expect, it } from 'vitest';
import { NETWORKS } from '../../core/consensus/networks.ts';
import { concat } from '../../core/wire/bytes.ts';
import { coinsOf, expectedCoins, growBranch } from '../support/block-tree.ts';
import { GENESIS, mineBlock, openTestChain, regtest } from '../support/chain.ts';
import { fileOf, frameBlocks, obfuscate, quietTask, shuffled } from '../support/import-source.ts';
import { seededIntegers } from '../support/seeded-random.ts';

const blocks = [GENESIS, ...growBranch(GENESIS, 130, seededIntegers(2))];
const frame = (some, magic = regtest.magic) =>
  frameBlocks(
    some.map((block) => block.bytes),
    magic,
  );
const KEY = Uint8Array.of(0x9c, 0, 0x31, 0xfa, 0x07, 0x5e, 0xb5, 0x44);
const zeros = (length) => new Uint8Array(length);
const piece = frame([blocks[120]]).slice(50);
const noise = (length, random = seededIntegers(5)) => Uint8Array.from({ length }, () => random(256));
/** What a transaction's data can hold: the start of a record that is none. */
const falseStart = (magic, size) => concat(noise(20), frameBlocks([noise(size)], magic).slice(0, 200));

async function imported(files) {
  const chain = await openTestChain();
  const sources = Object.entries(files).map(([name, bytes]) => fileOf(name, bytes));
  const outcome = await chain.importBlocks(sources, quietTask).catch((error) => `refused: ${error.message}`);
  return { chain, outcome };
}

describe('block files', () => {
  const mixed = shuffled([...blocks, ...blocks.slice(40, 50)], seededIntegers(3));

  it.each([
    ['in order', { 'bootstrap.dat': frame(blocks) }],
    [
      'shuffled and repeated over several files',
      { 'blk00001.dat': frame(mixed.slice(70)), 'blk00000.dat': frame(mixed.slice(0, 70)) },
    ],
    [
      'padded with zeros',
      {
        'blk0.dat': concat(zeros(13), frame(blocks.slice(0, 9)), zeros(1001), frame(blocks.slice(9)), zeros(99)),
        'blk1.dat': zeros(500),
      },
    ],
    [
      'obfuscated, with plain padding',
      { 'blk00000.dat': concat(obfuscate(frame(mixed), KEY), zeros(4096)), 'xor.dat': KEY },
    ],
    [
      'with a key of zeros, and the rest of their folder',
      { 'blk00000.dat': frame(blocks), 'xor.dat': zeros(8), 'rev00000.dat': KEY, '.lock': zeros(0) },
    ],
    [
      'with a block that was cut off and then written again',
      { 'blk.dat': concat(frame(blocks.slice(0, 120)).slice(0, -30), frame(blocks.slice(119))) },
    ],
    ['that start with a piece of a block', { 'blk.dat': concat(piece, frame(blocks)) }],
    ['that start with a piece as large as a block can be', { 'blk.dat': concat(noise(3_999_999), frame(blocks)) }],
    [
      'whose first record straddles the first read',
      { 'blk.dat': concat(noise(2 ** 16 - 3), frame(blocks.slice(1, 2))), 'blk2.dat': frame(blocks) },
    ],
    [
      'that are obfuscated, and start with a piece',
      { 'blk.dat': obfuscate(concat(piece, frame(blocks)), KEY), 'xor.dat': KEY },
    ],
    [
      "whose first piece holds another network's magic",
      { 'blk.dat': concat(falseStart(NETWORKS.signet.magic, 500), frame(blocks)) },
    ],
    ['whose first piece holds a false record', { 'blk.dat': concat(falseStart(regtest.magic, 2000), frame(blocks)) }],
    [
      'with a block that was cut off, and comes before its parent',
      { 'blk.dat': concat(frame([blocks[120]]).slice(0, -30), frame(blocks.slice(1))) },
    ],
  ])('%s give the whole chain', async (_, files) => {
    const { chain, outcome } = await imported(files);
    expect(outcome).toContain('Imported 130 blocks; the tip is at height 130.');
    expect(await coinsOf(chain)).toEqual(expectedCoins(blocks[130]));
  });

  it.each([
    ['a cut-off last block', frame(blocks).slice(0, -5), 129, /last block of blk.dat is cut off/],
    ['a gap', frame(blocks.toSpliced(100, 1)), 99, /earlier block is missing: 30 blocks/],
    [
      'an invalid block',
      frame([...blocks, mineBlock(blocks[130], [], { reward: 51e8 })]),
      130,
      /^refused: .*bad-cb-amount/,
    ],
  ])('with %s are imported up to it, and it is named', async (_, bytes, height, message) => {
    const { chain, outcome } = await imported({ 'blk.dat': bytes });
    expect([chain.height, outcome]).toEqual([height, expect.stringMatching(message)]);
  });

  it.each([
    [{ 'blk9.dat': frame(blocks, NETWORKS.signet.magic) }, /blk9.dat holds blocks of another network \(signet\)/],
    [{ 'blk9.dat': obfuscate(frame(blocks), KEY) }, /pick xor.dat/],
    [{ 'blk9.dat': obfuscate(frame(blocks), KEY), 'xor.dat': KEY.toReversed() }, /xor.dat is not the one/],
    [{ 'blk9.dat': obfuscate(concat(piece, frame(blocks)), KEY) }, /pick xor.dat/],
    [{ 'blk9.dat': obfuscate(frame(blocks), KEY.with(0, 0).with(2, 0).with(3, 0)) }, /pick xor.dat/],
    [{ 'blk9.dat': concat(piece, frame(blocks, NETWORKS.signet.magic)) }, /another network \(signet\)/],
    [{ 'blk9.dat': piece }, /blk9.dat is not a block file: no block starts in it/],
    [{ 'xor.dat': zeros(9) }, /should be 8 bytes/],
    [{ 'notes.txt': new TextEncoder().encode('hello, world') }, /notes.txt is not a block file/],
    [{ 'utxo.dat': new TextEncoder().encode('utxo and so on') }, /is a UTXO snapshot/],
  ])('are all left alone when one is wrong (%#)', async (files, message) => {
    const { chain, outcome } = await imported({ 'blk0.dat': frame(blocks), ...files });
    expect([chain.height, outcome]).toEqual([0, expect.stringMatching(message)]);
  });

  it('are not called cut off for a false record that is longer than the file', async () => {
    const { outcome } = await imported({
      'blk.dat': concat(falseStart(regtest.magic, 900_000), frame(blocks.slice(1))),
    });
    expect(outcome).toBe('Imported 130 blocks; the tip is at height 130.');
  });

  it('that hold nothing are named as such', async () => {
    expect((await imported({ 'blk0.dat': zeros(0) })).outcome).toMatch(/^refused: .*hold no blocks/);
  });
});
