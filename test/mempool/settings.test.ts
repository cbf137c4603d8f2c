// The limits on each side of a setting are worked out from Bitcoin Core's description of it.
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { readSettings } from '../../bridge/cli/set.ts';
import { USAGE } from '../../bridge/cli/usage.ts';
import { Mempool } from '../../core/mempool/mempool.ts';
import { USUAL_POLICY } from '../../core/mempool/policy.ts';
import { SETTINGS } from '../../core/tuning.ts';
import { fromHex } from '../../core/wire/bytes.ts';
import { coinOf, openWorld, pay } from './world.ts';

const P2WPKH = fromHex(`0014${'11'.repeat(20)}`);
const MULTISIG = fromHex(`5121${'02'.repeat(33)}51ae`);
const data = (size) => Uint8Array.from([0x6a, size - 2, ...new Uint8Array(size - 2)]);

async function worldWith(...settings) {
  const world = await openWorld({ coins: 10, set: readSettings(settings, 'regtest') });
  const offerOutputs = (...extra) => world.offer(pay(world.coin(), 50_000, { extra }));
  return Object.assign(world, { offerOutputs });
}

describe('a setting of policy', () => {
  it.each([
    ['minrelaytxfee=0.00005', 5],
    ['incrementalrelayfee=0.00002', 2],
  ])('%s asks for %i sat/vB', async (setting, rate) => {
    const world = await worldWith(setting);
    const coin = world.coin();
    const size = Math.ceil(pay(coin, 0).weight / 4);
    expect(await world.offer(pay(coin, rate * size - 1))).toBe('min relay fee not met');
    expect(await world.offer(pay(coin, rate * size))).toBe('accepted');
  });

  it('lets a free transaction in, and still prices its replacement', async () => {
    const world = await worldWith('minrelaytxfee=0', 'incrementalrelayfee=0.00003');
    const coin = world.coin();
    const size = Math.ceil(pay(coin, 0).weight / 4);
    expect(await world.offer(pay(coin, 0))).toBe('accepted');
    expect(await world.offer(pay(coin, 3 * size - 1))).toBe('insufficient fee');
    expect(await world.offer(pay(coin, 3 * size))).toBe('accepted');
  });

  it('moves the line of dust', async () => {
    const { offerOutputs } = await worldWith('dustrelayfee=0.00001');
    expect(await offerOutputs({ value: 97, script: P2WPKH })).toBe('dust');
    expect(await offerOutputs({ value: 98, script: P2WPKH })).toBe('accepted');
  });

  it('limits data, over all outputs together, and bare multisig', async () => {
    const { offerOutputs } = await worldWith('datacarriersize=40', 'permitbaremultisig=0');
    const outputs = (...sizes) => sizes.map((size) => ({ value: 0, script: data(size) }));
    expect(await offerOutputs(...outputs(20, 20))).toBe('accepted');
    expect(await offerOutputs(...outputs(20, 21))).toBe('datacarrier');
    expect(await offerOutputs({ value: 1000, script: MULTISIG })).toBe('bare-multisig');
    expect(await (await worldWith('datacarrier=0')).offerOutputs(...outputs(4))).toBe('datacarrier');
  });

  it('charges for signature checks, up to the size of a cluster', async () => {
    const output = { value: 1000, script: MULTISIG };
    const world = await worldWith('bytespersigop=100', 'limitclustersize=2');
    expect(await world.offerOutputs(output)).toBe('accepted');
    expect(world.mempool.totals.virtualBytes).toBe(2000);
    expect(await world.offerOutputs(output, output)).toBe('too-large-cluster');
  });

  it('limits the count of a cluster, and the age of an entry', async () => {
    const world = await worldWith('limitclustercount=1', 'mempoolexpiry=1');
    const parent = pay(world.coin(), 1000);
    await world.add(parent);
    expect(await world.offer(pay(coinOf(parent, 0), 1000))).toBe('too-large-cluster');
    await world.clock.advance(55 * 60_000);
    expect(world.mempool.size).toBe(1);
    await world.clock.advance(20 * 60_000);
    expect(world.mempool.size).toBe(0);
  });

  it('takes any form under acceptnonstdtxn', async () => {
    const world = await worldWith('acceptnonstdtxn');
    const dust = { value: 1, script: P2WPKH };
    expect(await world.offerOutputs(dust, dust, { value: 1000, script: fromHex('5151') })).toBe('accepted');
    expect(await world.offer(pay(world.coin(), 1000, { version: 4 }))).toBe('accepted');
  });

  it('neither loads nor touches the saved pool under persistmempool=0', async () => {
    const world = await worldWith();
    const saved = pay(world.coin(), 1000);
    await world.add(saved);
    await world.mempool.close();
    const unsaved = await Mempool.open({ ...world, policy: { ...USUAL_POLICY, isSaved: false } });
    await unsaved.loaded;
    expect(unsaved.size).toBe(0);
    await unsaved.submit(pay(world.coin(), 1000));
    await unsaved.close();
    await world.reopen();
    expect([...world.mempool.entries()].map(({ txid }) => txid)).toEqual([saved.txid]);
  });
});

describe('--set', () => {
  it.each([
    [['minrelaytxfee=1'], '1 sat/vB is 0.00001'],
    [['minrelaytxfee=0.000000001'], 'at most 8 decimals'],
    [['datacarrier=yes'], 'takes 0 or 1'],
    [['limitclustercount=65'], 'from 1 to 64'],
    [['minrelayfee=0'], 'is not a setting; see --help'],
    [['datacarier=0'], 'write --set datacarrier=VALUE'],
    [['prune=550'], 'write --prune'],
    [['constructor=1'], 'is not a setting'],
    [['datacarrier=0', 'datacarrier=1'], 'twice'],
    [['acceptnonstdtxn=1'], 'for test networks'],
  ])('refuses %s', (texts, message) => expect(() => readSettings(texts)).toThrow(message));

  it('has each setting in the help, and in the manual as the table has it', () => {
    const manual = readFileSync(new URL('../../docs/settings.md', import.meta.url), 'utf8').replace(/ +/g, ' ');
    const rows = Object.entries(SETTINGS).map(
      ([name, { usual, meaning }]) => `| \`${name}\` | ${meaning} | ${usual.length > 0 ? usual : 'none'} |`,
    );
    expect(manual.match(/^\| `.*/gm)).toEqual(rows);
    for (const name of Object.keys(SETTINGS)) expect(USAGE).toContain(`\n  ${name} `);
  });
});
