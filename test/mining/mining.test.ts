import { describe, expect, it } from 'vitest';
import { sha256 } from '../../core/crypto/hashes.ts';
import { assembleBlock } from '../../core/mining/assemble.ts';
import { buildTemplate } from '../../core/mining/template.ts';
import { encodeAddress } from '../../core/script/address.ts';
import { Op } from '../../core/script/opcodes.ts';
import { witnessOutputScript } from '../../core/script/templates.ts';
import { toHex } from '../../core/wire/bytes.ts';
import { coinOf, hexOf, idOf, OPEN, openWorld, pay, rpcOf } from '../mempool/world.ts';
import { regtest, tipHash } from '../support/chain.ts';

const ADDRESS = encodeAddress(OPEN, regtest);
const SEGWIT = { rules: ['segwit'] };
const templateIds = async (world) => (await buildTemplate(world)).entries.map(idOf);

describe('block templates', () => {
  it('order by the fee rate of chunks, and leave out what pays nothing', async () => {
    const world = await openWorld();
    const [parent, middling, cheap, waived] = [100, 3000, 1000, 9000].map((fee) => pay(world.coin(), fee));
    const child = pay(parent, 10_000);
    await world.add(waived, cheap, middling, parent, child);
    world.mempool.prioritise(waived.txid, -9000);
    expect(await templateIds(world)).toEqual([parent, child, middling, cheap].map(idOf));
    expect((await buildTemplate(world)).reward).toBe(50e8 + 14_100);
  });

  it('skip what is too heavy, with its children, and fill the room with smaller ones', async () => {
    const world = await openWorld();
    const large = Array.from({ length: 11 }, (_, i) => pay(world.coin(), 900_000 - i, { pad: 95_000 }));
    const small = pay(world.coin(), 100);
    await world.add(...large, pay(large[10], 200), small);
    expect(await templateIds(world)).toEqual([...large.slice(0, 10), small].map(idOf));
    expect(await world.chain.testBlock(assembleBlock(await buildTemplate(world), OPEN))).toBeUndefined();
  });

  it('stay under 80,000 sigops', async () => {
    const world = await openWorld();
    // 3,900 sigops in about 150 virtual bytes.
    const script = Uint8Array.of(Op.FALSE, Op.IF, ...Array(195).fill(Op.CHECKMULTISIG), Op.ENDIF, Op.TRUE);
    const extra = Array(25).fill({ value: 100_000, script: witnessOutputScript(0, sha256(script)) });
    const funding = pay(world.coin(), 0, { extra });
    await world.mine(funding);
    await world.add(...extra.map((_, i) => pay({ ...coinOf(funding, i + 1), witness: [script] }, 50_000)));
    expect(await templateIds(world)).toHaveLength(20);
  });

  it('hold no witness before segwit is active', async () => {
    const world = await openWorld();
    await world.add(pay(world.coin(), 1000));
    const network = { ...regtest, activation: { ...regtest.activation, segwit: 1000 } };
    const { tip, height, headers } = world.chain;
    const chain = { network, tip, height, headers, withCoins: (use) => world.chain.withCoins(use) };
    const block = assembleBlock(await buildTemplate({ ...world, chain }), OPEN);
    expect(block.transactions.map((tx) => tx.hasWitness)).toEqual([false]);
  });
});

describe('mining over RPC', () => {
  it('mines the mempool to an address', async () => {
    const world = await openWorld();
    const rpc = rpcOf(world);
    await world.add(pay(world.coin(), 1234));
    const hashes = await rpc('generatetoaddress', [2, ADDRESS]);
    const [coinbase] = (await world.chain.readBlock(world.chain.atHeight(103))).transactions;
    expect([hashes.length, hashes[1], world.mempool.size]).toEqual([2, tipHash(world.chain), 0]);
    expect([coinbase.outputs[0].value, coinbase.outputs[0].script]).toEqual([50e8 + 1234, OPEN]);
    expect(await rpc('getmininginfo')).toMatchObject({ blocks: 104, bits: '207fffff', next: { height: 105 } });
    expect(await rpc('generatetoaddress', [1, ADDRESS, 0])).toEqual([]);
    await expect(rpc('generatetoaddress', [1, '1BitcoinEaterAddressDontSendf59kuE'])).rejects.toMatchObject({
      code: -5,
    });
  });

  it('builds one chain for callers that mine at the same time', async () => {
    const world = await openWorld();
    const rpc = rpcOf(world);
    const { height } = world.chain;
    await Promise.all(
      [1, 2, 3].flatMap(() => [rpc('generateblock', [ADDRESS, []]), rpc('generatetoaddress', [2, ADDRESS])]),
    );
    expect(world.chain.height).toBe(height + 9);
  });

  it('mines exactly the transactions that it is given', async () => {
    const world = await openWorld();
    const rpc = rpcOf(world);
    const [chosen, passedOver] = [pay(world.coin(), 1000), pay(world.coin(), 9000)];
    const child = hexOf(pay(chosen, 0));
    await world.add(chosen, passedOver);
    await expect(rpc('generateblock', [ADDRESS, [child, idOf(chosen)]])).rejects.toMatchObject({
      code: -25,
      message: expect.stringMatching(
        `^TestBlockValidity failed: bad-txns-inputs-missingorspent, .* ${idOf(pay(chosen, 0))}$`,
      ),
    });
    await expect(rpc('generateblock', [`addr(${ADDRESS})#00000000`, []])).rejects.toMatchObject({ code: -5 });
    const { hash } = await rpc('generateblock', [`raw(${toHex(OPEN)})`, [idOf(chosen), child]]);
    expect([hash, world.ids()]).toEqual([tipHash(world.chain), [idOf(passedOver)]]);
  });

  it('gives a template with its dependencies, and judges proposals', async () => {
    const world = await openWorld();
    const rpc = rpcOf(world);
    const parent = pay(world.coin(), 1000);
    await world.add(parent, pay(parent, 500));
    await expect(rpc('getblocktemplate', [{}])).rejects.toMatchObject({ code: -8 });
    expect(await rpc('getblocktemplate', [SEGWIT])).toMatchObject({
      previousblockhash: tipHash(world.chain),
      height: 103,
      coinbasevalue: 50e8 + 1500,
      transactions: [{ data: hexOf(parent), depends: [], fee: 1000 }, { depends: [1] }],
    });

    const template = await buildTemplate(world);
    const propose = (block) => rpc('getblocktemplate', [{ mode: 'proposal', data: hexOf(block) }]);
    expect(await propose(assembleBlock(template, OPEN))).toBeNull();
    expect(await propose(assembleBlock({ ...template, reward: template.reward + 1 }, OPEN))).toBe('bad-cb-amount');
    expect(await propose(world.blocks.at(-1))).toBe('duplicate');
  });

  it('ends a long poll at a new tip, or after a minute with new transactions', async () => {
    const world = await openWorld();
    const rpc = rpcOf(world);
    let template = await rpc('getblocktemplate', [SEGWIT]);
    const poll = () =>
      rpc('getblocktemplate', [{ ...SEGWIT, longpollid: template.longpollid }]).then((next) => (template = next));

    const untilTransaction = poll();
    await world.add(pay(world.coin(), 1000));
    await world.clock.advance(59_000);
    expect(template.transactions).toEqual([]);
    await world.clock.advance(1000);
    expect((await untilTransaction).transactions).toHaveLength(1);

    const untilBlock = poll();
    await world.mine();
    expect((await untilBlock).height).toBe(104);
  });
});
