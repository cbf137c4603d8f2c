import { deepStrictEqual } from 'node:assert';
import { createHash } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { NETWORKS } from '../../core/consensus/networks.ts';
import { StorageError } from '../../core/store/errors.ts';
import { readAmount, writeAmount } from '../../core/store/snapshot/amount.ts';
import { dumpSnapshot } from '../../core/store/snapshot/dump.ts';
import { readSnapshotHeader } from '../../core/store/snapshot/header.ts';
import { loadSnapshot } from '../../core/store/snapshot/load.ts';
import { concat, fromHex, toHex } from '../../core/wire/bytes.ts';
import { displayHash, makeOutpoint, parseHash } from '../../core/wire/ids.ts';
import { ByteReader } from '../../core/wire/reader.ts';
import { ByteWriter } from '../../core/wire/writer.ts';
import { describeShared } from '../support/describe-shared.ts';
import { readData } from '../support/shared.ts';
import { blockHash, listCoins, randomCoin, randomOutpoint, seeded, TestDisk } from './coins-support.ts';

const { regtest } = NETWORKS;
const fileOf = (bytes) => new File([bytes], 'utxo.dat');

function load(disk, file, utxoHash, options = {}) {
  const { files, clock } = disk;
  const source = file instanceof Uint8Array ? fileOf(file) : file;
  return loadSnapshot(source, { network: regtest, files, name: 'coins', clock, baseHeight: 300, utxoHash, ...options });
}

async function dump(database, network = regtest, block = blockHash(7)) {
  const parts = [];
  const summary = await dumpSnapshot(database.snapshot(), { network, block, write: (part) => void parts.push(part) });
  return { bytes: concat(...parts), ...summary };
}

async function databaseOf(entries) {
  const database = await new TestDisk().open();
  for (const [outpoint, coin] of entries) database.add(outpoint, coin, false);
  return database;
}

function randomDatabase(seed, count) {
  const random = seeded(seed);
  return databaseOf(Array.from({ length: count }, () => [randomOutpoint(random), randomCoin(random)]));
}

async function expectRoundTrip(database, options) {
  const { bytes, utxoHash } = await dump(database);
  const disk = new TestDisk();
  disk.manifest = await load(disk, bytes, utxoHash, options);
  deepStrictEqual(await listCoins(await disk.afterPowerCut().open()), await listCoins(database));
  return { bytes, disk };
}

// Files are spelled out in hex here. This coin is of height 1, holds 1 BTC, and has the script OP_TRUE.
const COIN_HEX = '02' + '09' + '0751';
const COIN = { height: 1, isCoinbase: false, value: 1e8, script: fromHex('51') };
const txidHex = (byte) => byte.repeat(32);
const fileHex = (count, body, start = '7574786fff0200fabfb5da') =>
  start + toHex(blockHash(7)) + count.padEnd(16, '0') + body;
const groupHex = (byte, coin = COIN_HEX) => `${txidHex(byte)}0100${coin}`;
const GOOD_HEX = fileHex('02', groupHex('11') + groupHex('22'));
const sha256 = (bytes) => createHash('sha256').update(bytes).digest();
const hashedHex = (byte) => txidHex(byte) + '00000000' + '02000000' + '00e1f50500000000' + '0151';
const GOOD_HASH = sha256(sha256(fromHex(hashedHex('11') + hashedHex('22'))));

describe("Core's compressed amounts", () => {
  function varintHex(number) {
    const bytes = [Number(number % 128n)];
    while (number > 127n) bytes.unshift(Number((number = number / 128n - 1n) % 128n) + 128);
    return toHex(Uint8Array.from(bytes));
  }

  function expectCode(amount, code) {
    const writer = new ByteWriter();
    writeAmount(writer, amount);
    expect(toHex(writer.view())).toBe(varintHex(code));
    expect(readAmount(new ByteReader(writer.view()))).toBe(amount);
  }

  it("match the pairs in Core's unit tests", () => {
    for (const [amount, code] of [
      [0, 0n],
      [1, 1n],
      [1e6, 7n],
      [1e8, 9n],
      [50e8, 0x32n],
      [21e14, 0x1406f40n],
    ])
      expectCode(amount, code);
  });

  it('stay exact where the code is beyond 2^53', () => {
    for (let amount = 21e14 - 1; amount > 21e14 - 2000; amount--) {
      if (amount % 10 > 0) expectCode(amount, 1n + ((BigInt(amount) / 10n) * 9n + (BigInt(amount) % 10n) - 1n) * 10n);
    }
  });
});

describe('writing a snapshot', () => {
  const txid = fromHex(txidHex('11'));
  const X = '79be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798';
  const EVEN_Y = '483ada7726a3c4655da4fbfc0e1108a8fd17b448a68554199c47d08ffb10d4b8';
  const ODD_Y = 'b7c52588d95c3b9aa25b0403f1eef75702e84bb7597aabe663b82f6f04ef2777';
  const HASH = 'cd'.repeat(20);

  it("gives Core's bytes and hash", async () => {
    const database = await databaseOf(['22', '11'].map((byte) => [makeOutpoint(fromHex(txidHex(byte)), 0), COIN]));
    const { bytes, utxoHash, coinCount } = await dump(database);
    expect([toHex(bytes), toHex(utxoHash), coinCount]).toEqual([GOOD_HEX, toHex(GOOD_HASH), 2]);
  });

  it.each([
    ['a key hash', `76a914${HASH}88ac`, `00${HASH}`],
    ['a script hash', `a914${HASH}87`, `01${HASH}`],
    ['a compressed key, valid or not', `2103${'ff'.repeat(32)}ac`, `03${'ff'.repeat(32)}`],
    ['an uncompressed key with even y', `4104${X}${EVEN_Y}ac`, `04${X}`],
    ['an uncompressed key with odd y', `4104${X}${ODD_Y}ac`, `05${X}`],
    ['an uncompressed key off the curve', `4104${X}${X}ac`, `494104${X}${X}ac`],
    ['a hybrid key', `4106${X}${EVEN_Y}ac`, `494106${X}${EVEN_Y}ac`],
    ['a witness program', `0014${HASH}`, `1c0014${HASH}`],
    ['nothing', '', '06'],
  ])('compresses a script that pays to %s as Core does', async (_name, script, expected) => {
    const { bytes } = await expectRoundTrip(
      await databaseOf([[makeOutpoint(txid, 0), { ...COIN, script: fromHex(script) }]]),
    );
    expect(toHex(bytes)).toBe(fileHex('01', groupHex('11', `0209${expected}`)));
  });

  it("orders a transaction's outputs by their VARINTs, as Core's database does", async () => {
    const database = await databaseOf([1, 255, 256, 16_511, 16_512].map((index) => [makeOutpoint(txid, index), COIN]));
    const outputs = ['01', 'fdff00', 'fd8040', 'fd0001', 'fd7f40'].map((index) => index + COIN_HEX).join('');
    expect(toHex((await expectRoundTrip(database)).bytes)).toBe(fileHex('05', `${txidHex('11')}05${outputs}`));
  });
});

describe('loading a snapshot', () => {
  it('restores no coins from an empty one', async () => {
    expect((await expectRoundTrip(await databaseOf([]))).disk.stored.size).toBe(0);
  });

  it('streams a file that is larger than its window into several segments, reporting progress', async () => {
    const random = seeded(1);
    const database = await randomDatabase(2, 20_000);
    const script = random.bytes(10_000);
    for (let i = 0; i < 1200; i++) database.add(randomOutpoint(random), { ...COIN, script }, false);
    const { bytes, utxoHash } = await dump(database);
    const disk = new TestDisk();
    const progress = [];
    disk.manifest = await load(disk, bytes, utxoHash, {
      segmentBytes: 2 ** 22,
      onProgress: (share) => progress.push(share),
    });
    expect(disk.listedFiles.length).toBeGreaterThan(2);
    expect(progress).toEqual(progress.toSorted((a, b) => a - b));
    expect([progress.length > 2, progress.at(-1)]).toEqual([true, 1]);
    expect(Buffer.compare((await dump(await disk.open())).bytes, bytes)).toBe(0);
  });

  it.each([
    ['an empty file', '', 'not-a-snapshot', 'utxo.dat is not a UTXO snapshot'],
    ['a block file', 'f9beb4d9'.repeat(30), 'not-a-snapshot', 'dumptxoutset'],
    ['a later version', fileHex('00', '', '7574786fff0300fabfb5da'), 'unknown-version', 'version, 3'],
    ["mainnet's", fileHex('00', '', '7574786fff0200f9beb4d9'), 'wrong-network', '(mainnet); this node is on regtest'],
    ["a custom network's", fileHex('00', '', '7574786fff020001020304'), 'wrong-network', 'unknown'],
    ['trailing data', `${GOOD_HEX}00`, 'trailing-data', 'after the 2 coins'],
    ['an impossible count', fileHex('ffffffffffffffff', ''), 'altered', 'count'],
    [
      'a count that splits a transaction',
      fileHex('01', `${txidHex('11')}0200${COIN_HEX}01${COIN_HEX}`),
      'altered',
      'more coins',
    ],
    ['transactions out of order', fileHex('02', groupHex('22') + groupHex('11')), 'altered', 'out of order'],
    ['a transaction listed twice', fileHex('02', groupHex('11') + groupHex('11')), 'altered', 'out of order'],
    ['an output listed twice', fileHex('02', `${txidHex('11')}0200${COIN_HEX}00${COIN_HEX}`), 'altered', 'twice'],
    ['a vast number of outputs', fileHex('01', `${txidHex('11')}feffffff7f`), 'altered', 'claims'],
    ['a coin from after the base', fileHex('01', groupHex('11', '835a090751')), 'altered', 'height, 301, is above'],
    ['too much money', fileHex('01', groupHex('11', '02ffffffff090751')), 'altered', 'amount'],
    ['an endless number', fileHex('01', groupHex('11', 'ff'.repeat(20))), 'altered', 'too large'],
    ['an overlong script', fileHex('01', groupHex('11', '0209ff7f')), 'altered', 'too long'],
    ['a key off the curve', fileHex('01', groupHex('11', `020904${'00'.repeat(32)}`)), 'altered', 'curve'],
    ['a changed amount', fileHex('02', groupHex('11') + groupHex('22', '02080751')), 'altered', 'UTXO hash'],
  ])('refuses %s, names the cause and leaves no file', async (_name, hex, fault, words) => {
    const disk = new TestDisk();
    const message = expect.stringContaining(words);
    await expect(load(disk, fromHex(hex), GOOD_HASH)).rejects.toMatchObject({ name: 'SnapshotError', fault, message });
    expect(disk.stored.size).toBe(0);
  });

  it('calls a file truncated wherever it is cut', async () => {
    const { bytes, utxoHash } = await dump(await randomDatabase(3, 8));
    for (let length = 5; length < bytes.length; length++) {
      await expect(load(new TestDisk(), bytes.subarray(0, length), utxoHash)).rejects.toMatchObject({
        fault: 'truncated',
      });
    }
  });

  it('refuses a file with any one bit of its coins changed', async () => {
    const { bytes, utxoHash } = await dump(await randomDatabase(4, 8));
    for (let at = 43; at < bytes.length; at++) {
      const changed = bytes.with(at, bytes[at] ^ (1 << (at % 8)));
      await expect(load(new TestDisk(), changed, utxoHash)).rejects.toMatchObject({ name: 'SnapshotError' });
    }
  });

  it('leaves no file when it is aborted, or when the file cannot be read', async () => {
    const disk = new TestDisk();
    await expect(load(disk, fromHex(GOOD_HEX), GOOD_HASH, { isAborted: () => true })).rejects.toMatchObject({
      fault: 'aborted',
    });
    const vanished = { name: 'gone.dat', size: 100, slice: () => ({ arrayBuffer: () => Promise.reject(new Error()) }) };
    await expect(load(disk, vanished, GOOD_HASH)).rejects.toThrow('gone.dat could not be read');
    expect(disk.stored.size).toBe(0);
  });

  it('leaves no file when any storage call fails', async () => {
    const database = await randomDatabase(5, 200);
    const { bytes, utxoHash } = await dump(database);
    const { calls } = (await expectRoundTrip(database, { segmentBytes: 4000 })).disk;
    expect(calls.length).toBeGreaterThan(8);
    for (let failing = 1; failing <= calls.length; failing++) {
      const disk = new TestDisk();
      disk.beforeCall = (_kind, number) => {
        if (number === failing) throw new StorageError('full', 'The disk is full.');
      };
      await expect(load(disk, bytes, utxoHash, { segmentBytes: 4000 })).rejects.toMatchObject({ fault: 'full' });
      expect(disk.stored.size).toBe(0);
    }
  });
});

describeShared('snapshots written by Bitcoin Core', () => {
  it.each([
    [
      'regtest-mixed-300.dat',
      'regtest',
      300,
      '4f17a7128fc9bc8b8e55e4c70dcb31ec45679e7d9996eb64c215eb1ce0ec0b74',
      '0a5e9f9e215a2640affac4e3549d2f47eb3148dab2b8513fbc057bb20372925e',
    ],
    [
      'signet-100.dat',
      'signet',
      100,
      '000002cfbc285703a0d485b4d308476e85da6876e3d6ae229dc969fa9fe02d1d',
      '158dda4cda7563254df2291fae0dc44b205206d52443114f551decc9a7df5ce6',
    ],
  ])('%s loads, and is written again byte for byte', async (name, networkName, baseHeight, block, utxoHash) => {
    const network = NETWORKS[networkName];
    const bytes = readData(`snapshots/${name}`);
    const header = await readSnapshotHeader(fileOf(bytes), network);
    expect(displayHash(header.block)).toBe(block);

    const disk = new TestDisk();
    disk.manifest = await load(disk, bytes, parseHash(utxoHash), { network, baseHeight });
    const again = await dump(await disk.open(), network, disk.manifest.block);
    expect([displayHash(again.utxoHash), again.coinCount]).toEqual([utxoHash, header.coinCount]);
    expect(toHex(again.bytes)).toBe(toHex(bytes));
  });
});
