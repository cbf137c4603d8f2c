import { describe, expect, it, onTestFinished } from 'vitest';
import { publicKeyOf } from '../../core/crypto/signing.ts';
import { readMiniscript } from '../../core/script/miniscript/read.ts';
import { fromHex, toHex } from '../../core/wire/bytes.ts';
import { hasBitcoind, NO_BITCOIND, startBitcoind } from '../support/bitcoind.ts';
import { seededIntegers } from '../support/seeded-random.ts';

const KEYS = Array.from({ length: 40 }, (_, at) => toHex(publicKeyOf(new Uint8Array(32).fill(at + 1))));
const [A, B] = KEYS;
const read = (hex) => readMiniscript(fromHex(hex));

describe('reading Miniscript', () => {
  it("gives BIP379's names and short forms", () => {
    expect(read(`21${A}ac736421${B}ad029000b268`)).toBe(`or_d(pk(${A}),and_v(v:pk(${B}),older(144)))`);
    expect(read(`21${A}ac7c21${B}ac937c63006752b292689352` + '87')).toBe(`thresh(2,pk(${A}),s:pk(${B}),sln:older(2))`);
    expect(read(`21${A}ad51`)).toBe(`tv:pk(${A})`);
  });

  it.each([
    ['needs no signature', '52b2'],
    ['repeats a key', `21${A}ad21${A}ac`],
    ['needs a height and a time at once', `21${A}ad52b169040065cd1db1`],
    ['has a VERIFY that could be joined', `21${A}ac6952b2`],
    ['is ill-typed', `21${A}ac21${B}ac`],
    ['is cut short', `21${A}ad02`],
  ])('refuses a script that %s', (_, hex) => expect(read(hex)).toBeUndefined());

  it.skipIf(!hasBitcoind)(`agrees with Bitcoin Core on scripts made at random (${NO_BITCOIND})`, async () => {
    const below = seededIntegers(379);
    const pick = (options) => options[below(options.length)]();
    const key = () => `21${KEYS[below(KEYS.length)]}`;
    const locks = ['00', '52b2', '03010040b2', '53b1', '040065cd1db1'].map((hex) => () => hex);
    const leaves = [key, key, () => '51', () => `5${1 + below(2)}${key()}${key()}52ae`, ...locks];
    const hash = () => `82012088${pick([() => `a820${'ab'.repeat(32)}`, () => `a914${'cd'.repeat(20)}`])}87`;
    function script(depth) {
      if (depth === 0 || below(4) === 0) return below(2) ? `${key()}ac` : pick([...leaves, hash]);
      const x = () => script(depth - 1);
      const v = () => `${x()}69`.replace(/ac69$/, 'ad').replace(/ae69$/, 'af').replace(/8769$/, '88');
      const w = () => (below(2) ? `7c${x()}` : `6b${x()}6c`);
      return pick([
        ...[() => v() + x(), () => `${x()}${w()}9a`, () => `${x()}${w()}9b`, () => `${x()}64${v()}68${x()}`],
        ...[() => `${x()}7364${x()}68`, () => `63${x()}67${x()}68`, () => `${x()}64${x()}67${x()}68`, () => `${x()}92`],
        ...[() => `7663${v()}68`, () => `829263${x()}68`, () => `${x()}${w()}93${w()}935${1 + below(3)}87`],
      ]);
    }
    const core = await startBitcoind();
    onTestFinished(() => core.stop());
    let sane = 0;
    for (const hex of new Set(Array.from({ length: 2500 }, () => script(1 + below(3))))) {
      const { type, segwit } = await core.rpc('decodescript', [hex]);
      if (type !== 'nonstandard') continue;
      const theirs = /^wsh\((.*)\)#/.exec(segwit?.desc ?? '')?.[1];
      expect(read(hex), hex).toBe(theirs);
      if (theirs) sane++;
    }
    expect(sane).toBeGreaterThan(200);
  });
});
