// The same requests go to Tabnode and to a real Bitcoin Core, and the replies must be the same text.
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { publicKeyOf } from '../../core/crypto/signing.ts';
import { Block } from '../../core/wire/block.ts';
import { fromHex, toHex } from '../../core/wire/bytes.ts';
import { Transaction } from '../../core/wire/transaction.ts';
import { idOf, pay } from '../mempool/world.ts';
import { hasBitcoind, NO_BITCOIND, startBitcoind } from '../support/bitcoind.ts';
import { GENESIS, mineBlock, mineBlocks } from '../support/chain.ts';
import { openTestNode } from '../support/node.ts';
import { freePort } from '../support/processes.ts';
import { coin, FUNDED, hashOf, hexOf } from './funded-node.ts';

const SECRET = new Uint8Array(32).fill(7);
const KEY = toHex(publicKeyOf(SECRET));
const LONG_KEY = toHex(publicKeyOf(SECRET, false));
const [HASH20, HASH32, UNKNOWN] = ['ab'.repeat(20), 'cd'.repeat(32), '12'.repeat(32)];
const SCRIPTS = [
  ...['', '51', '4f', '6a', '6a04deadbeef', '6a4c', '6a51b0', '05ff', 'ba', 'bb', '50', '7e', 'b9', 'ff', '0181'],
  ...[`21${KEY}ac`, `41${LONG_KEY}ac`, `4106${LONG_KEY.slice(2)}ac`, `76a914${HASH20}88ac`, `a914${HASH20}87`],
  ...[`5121${KEY}21${KEY}52ae`, `5121${KEY}41${LONG_KEY}52ae`, `514107${LONG_KEY.slice(2)}51ae`],
  ...[
    `0014${HASH20}`,
    `0020${HASH32}`,
    '0002abcd',
    `5120${KEY.slice(2)}`,
    `5120${'ff'.repeat(32)}`,
    '51024e73',
    '6002abcd',
  ],
  `4d0902${'00'.repeat(521)}`,
];

const odd = pay(coin(0), 5000, { extra: SCRIPTS.map((hex, i) => ({ value: i, script: fromHex(hex) })) });
const payments = [1, 2, 3, 4, 5].map((index) => pay(coin(index), index * 777, { outputs: index }));
const busy = mineBlock(FUNDED.at(-1), [odd, ...payments, pay(payments[0], 1)]);
const tip = mineBlock(busy);
const stale = mineBlock(FUNDED.at(-1), [payments[0]], { tag: 1 });
const unconnected = mineBlock(FUNDED.at(-2), [], { tag: 2 });
const [headerOnly] = mineBlocks(FUNDED[50], 1, { tag: 3 });
const pooled = pay(coin(9), 1000, { outputs: 2 });

describe.skipIf(!hasBitcoind)(`beside a real Bitcoin Core (${NO_BITCOIND})`, () => {
  let core, coreAddress, node;

  async function post(body) {
    const headers = { authorization: `Basic ${btoa('core:core')}` };
    const response = await fetch(`http://${coreAddress}/`, { method: 'POST', headers, body });
    return { theirs: { status: response.status, body: await response.text() }, ours: await node.rpc.handleHttp(body) };
  }

  /** `differing` matches what is left out of the comparison. */
  async function same(method, params = [], differing = /^$/) {
    const { ours, theirs } = await post(JSON.stringify({ id: 1, method, params }));
    const comparable = ({ status, body }) => `${status} ${body.replace(differing, '')}`.split(',');
    expect.soft(comparable(ours), `${method} ${JSON.stringify(params).slice(0, 200)}`).toEqual(comparable(theirs));
    return JSON.parse(theirs.body).result;
  }
  const MESSAGE = /"message":".*"(?=},"id")/;

  beforeAll(async () => {
    coreAddress = `127.0.0.1:${await freePort()}`;
    [core, node] = await Promise.all([startBitcoind([`-rpcbind=${coreAddress}`]), openTestNode({ pruneMb: 0 })]);
    const submit = (method, item) => post(JSON.stringify({ method, params: [hexOf(item)] }));
    for (const block of [...FUNDED, stale, busy, tip, unconnected]) await submit('submitblock', block);
    await submit('submitheader', headerOnly.header);
    await submit('sendrawtransaction', pooled);
  });
  afterAll(() => Promise.all([core.stop(), node.close()]));

  it('frames replies, errors and notifications alike', async () => {
    const count = '"method":"getblockcount"';
    const versions = ['', '"jsonrpc":"1.0",', '"jsonrpc":"2.0",', '"jsonrpc":"3",', '"jsonrpc":2,', '"jsonrpc":null,'];
    const ids = ['', '"id":null,', '"id":1.50,', '"id":123456789012345678901234567890,', '"id":{"a":["é\\n",1E2]},'];
    const calls = [
      count,
      '"method":"nope"',
      '"method":1',
      '"x":1',
      `${count},"params":3`,
      '"method":"getblockhash","params":[-1]',
    ];
    const requests = versions.flatMap((version) =>
      ids.flatMap((id) => calls.map((call) => `{${version}${id}${call}}`)),
    );
    const broken = [
      '',
      '1',
      '"a"',
      'null',
      '{',
      '{}',
      '[]',
      '[1]',
      '[[]]',
      '{"a":01}',
      '{"a":1,}',
      '{} {}',
      '{"a":"\t"}',
    ];
    for (const body of [...requests, ...requests.map((request) => `[${request}]`), ...broken, `[${requests}]`]) {
      const { ours, theirs } = await post(body);
      expect.soft(ours, body.slice(0, 200)).toEqual(theirs);
    }
  });

  it('answers the methods that applications probe for alike', async () => {
    for (const params of [[], [0], [3, hashOf(busy)], [104], [-1], [1, hashOf(stale)]])
      await same('getchaintxstats', params);
    for (const params of [[], [-1], [7, 50], [0], [1, 999], [1, -2]]) await same('getnetworkhashps', params);
    await same('getdeploymentinfo', [hashOf(busy)], /,"(taproot|testdummy)":.*(?=}},"error")/);
    await same('gettxoutsetinfo', ['muhash'], /"disk_size":\d+/);
    await same('getindexinfo');
    await same('pruneblockchain', [5]);
    for (const type of ['legacy', 'p2sh-segwit', 'bech32', 'bech32m', 'other'])
      for (const keys of [[KEY], [KEY, KEY], [KEY, LONG_KEY], Array(16).fill(KEY), Array(21).fill(KEY)])
        await same('createmultisig', [2, keys, type]);
    const [spend, address] = [{ txid: UNKNOWN, vout: 1 }, 'bcrt1pfeesnyr2tx'];
    const inputs = [[], [spend], [{ ...spend, sequence: 2 ** 32 - 1 }], [{ ...spend, sequence: -1 }], [{}], ['a']];
    for (const list of [...inputs, [{ txid: UNKNOWN }], [{ ...spend, vout: -1 }]])
      for (const rest of [[], [5, false], [0, false, 3], [0, true]])
        await same('createrawtransaction', [list, { [address]: 1 }, ...rest]);
    const outputs = [{}, [], 'a', { data: '05' }, { data: 'x' }, { a: 1 }, { [address]: -1 }, [[]], [{ a: 1, b: 2 }]];
    for (const each of [...outputs, [{ [address]: 1 }, { [address]: 2 }], [{ data: 'aa' }, { data: 'bb' }]])
      await same('createrawtransaction', [[spend], each]);
  });

  it('reads parameters alike', async () => {
    const blockhash = hashOf(busy);
    for (const height of [1.5, 2 ** 31, '1', null, true, [], {}, 105, -1]) await same('getblockhash', [height]);
    for (const hash of ['', 'abc', 'z'.repeat(64), UNKNOWN, blockhash.toUpperCase(), 1]) {
      for (const method of ['getblock', 'getblockheader']) await same(method, [hash]);
    }
    for (const verbosity of [true, false, null, -1, 9, '1', 1.5]) await same('getblock', [blockhash, verbosity]);
    await same('gettxout', [1, 'a', 2]);
    await same('gettxout', [UNKNOWN, -1]);
    await same('getblock', { blockhash, verbose: 0 });
    await same('getblock', { args: [blockhash], verbosity: 0 });
    await same('getblock', { args: [blockhash, 1], verbosity: 0 });
    await same('getblock', { blockhash, other: 0 });
    await same('getblock', { verbosity: 0 });
    await same('getrawtransaction', { txid: idOf(odd), blockhash });
    await same('getblock', [], MESSAGE);
    await same('getblockcount', [1], MESSAGE);
    await same('help', ['nope']);
    await same('setmocktime', [-1]);
    await same('waitfornewblock', [-1]);
  });

  it('describes blocks and the chain alike', async () => {
    for (const hash of [GENESIS, FUNDED[0], busy, tip, stale, unconnected, headerOnly].map(hashOf)) {
      for (const verbosity of [0, 1, 2, 3]) await same('getblock', [hash, verbosity]);
      for (const verbose of [true, false]) await same('getblockheader', [hash, verbose]);
    }
    for (const block of [0, 1, 103, 105, -1, hashOf(stale), hashOf(headerOnly), UNKNOWN])
      await same('getblockstats', [block]);
    await same('getblockstats', [103, ['txs', 'avgfee']]);
    await same('getblockstats', [103, ['constructor']]);
    await same('getchaintips');
    await same('getblockchaininfo', [], /"(verificationprogress|size_on_disk|warnings)":[^,]*/g);
    await same('getchainstates', [], /"(verificationprogress|coins_\w+)":[^,]*/g);
    await same('waitforblockheight', [3]);
    await same('waitforblock', [UNKNOWN, 1]);
    await same('waitfornewblock', [0, UNKNOWN]);
  });

  it('describes coins alike', async () => {
    for (const type of ['hash_serialized_3', 'none', 'other']) await same('gettxoutsetinfo', [type], /"disk_size":\d+/);
    await same('gettxoutsetinfo', ['none', 5]);
    const spentInPool = [idOf(FUNDED.at(-1).transactions[1]), 9];
    const outputs = [...odd.outputs.keys()].map((n) => [idOf(odd), n]);
    for (const output of [
      ...outputs,
      spentInPool,
      [idOf(pooled), 1],
      [idOf(pooled), 2],
      [idOf(tip.transactions[0]), 0],
    ]) {
      for (const withMempool of [true, false]) await same('gettxout', [...output, withMempool]);
    }
  });

  it('describes transactions alike', async () => {
    for (const block of [GENESIS, busy, stale]) {
      for (const tx of block.transactions) {
        for (const verbosity of [0, 1, 2]) await same('getrawtransaction', [idOf(tx), verbosity, hashOf(block)]);
      }
    }
    for (const verbosity of [0, true]) await same('getrawtransaction', [idOf(pooled), verbosity]);
    for (const rest of [[], [0, UNKNOWN], [0, hashOf(tip)], [0, hashOf(headerOnly)]]) {
      await same('getrawtransaction', [UNKNOWN, ...rest], MESSAGE);
    }
    const outputs = [-1n, 2n ** 63n - 1n, -(2n ** 63n)].map((value) => ({ value, script: fromHex('51') }));
    const withoutInputs = [1, 3].map((count) => Transaction.from({ inputs: [], outputs: outputs.slice(0, count) }));
    for (const hex of [...[odd, ...withoutInputs].map(hexOf), '', 'zz', `${hexOf(odd)}00`, '01000000000000000000']) {
      for (const isWitness of [null, true, false]) await same('decoderawtransaction', [hex, isWitness]);
    }
  });

  it('describes scripts and addresses alike', async () => {
    const addresses = ['', 'bcrt1qnotanaddress', '1A1zP1eP5QGefi2DMPTfTL5SLmv7DivfNa'];
    for (const script of [...SCRIPTS, 'zz', '5']) addresses.push((await same('decodescript', [script]))?.address ?? '');
    for (const miniscript of ['00', `21${KEY}ad029000b2`]) await same('decodescript', [miniscript]);
    for (const address of new Set(addresses)) {
      for (const form of [address, address.toUpperCase(), `${address.slice(0, -1)}q`])
        await same('validateaddress', [form]);
    }
  });

  it('makes and checks proofs alike', async () => {
    const txids = busy.transactions.map(idOf);
    for (const chosen of [...txids.map((txid) => [txid]), txids, txids.slice(2, 5)]) {
      const proof = await same('gettxoutproof', [chosen, hashOf(busy)]);
      await same('gettxoutproof', [chosen]);
      for (const form of [proof, `${proof}00`, `${proof.slice(0, -2)}ff`]) await same('verifytxoutproof', [form]);
      await same('verifytxoutproof', [proof.slice(0, -2)], MESSAGE);
    }
    for (const chosen of [[], [txids[0], txids[0]], [txids[0], UNKNOWN], ['a']]) await same('gettxoutproof', [chosen]);
    await same('verifytxoutproof', [await same('gettxoutproof', [[idOf(payments[0])], hashOf(stale)])]);
  });

  it('judges submitted blocks and headers alike', async () => {
    const greedy = mineBlock(tip, [], { reward: 60e8 });
    const afterGreedy = mineBlock(greedy);
    const next = mineBlock(tip, [pay(coin(20), 1000)]);
    const [coinbase, ...rest] = next.transactions;
    const withoutNonce = Block.from(next.header, [Transaction.decode(coinbase.strippedBytes), ...rest]);
    const orphan = mineBlock(mineBlock(next, [], { tag: 9 }));
    for (const block of [
      GENESIS,
      tip,
      greedy,
      greedy,
      afterGreedy,
      orphan,
      Block.from(next.header, []),
      withoutNonce,
      next,
    ]) {
      await same('submitblock', [hexOf(block)]);
      await same('submitheader', [hexOf(block)]);
    }
    for (const method of ['submitblock', 'submitheader']) for (const hex of ['', 'zz', '00']) await same(method, [hex]);
    for (const method of ['invalidateblock', 'preciousblock', 'reconsiderblock']) {
      for (const hash of [UNKNOWN, hashOf(GENESIS), hashOf(busy)]) {
        await same(method, [hash]);
        await same('getbestblockhash');
      }
    }
  });
});
