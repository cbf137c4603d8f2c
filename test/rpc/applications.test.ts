// The methods that applications probe for. `versus-core.test.ts` compares them with a real Bitcoin Core too.
import { createBase58check } from '@scure/base';
import { describe, expect, it, onTestFinished } from 'vitest';
import { signetWith } from '../../core/consensus/custom-signet.ts';
import { sha256 } from '../../core/crypto/hashes.ts';
import { MuHasher } from '../../core/store/snapshot/muhash.ts';
import { fromHex, toHex } from '../../core/wire/bytes.ts';
import { displayHash, makeOutpoint } from '../../core/wire/ids.ts';
import { idOf, pay } from '../mempool/world.ts';
import { feed, GENESIS, mineBlock, mineBlocks } from '../support/chain.ts';
import { openTestNode } from '../support/node.ts';
import { WIF, XPRV } from '../watch/descriptor/samples.ts';
import { coin, hashOf, hexOf, openFundedNode } from './funded-node.ts';

const G = '0279be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798';
const failure = (code, text) => ({ code, message: expect.stringContaining(text) });

async function open(options = {}, platform = {}) {
  const node = await openTestNode(options, platform);
  onTestFinished(() => node.close());
  return { node, call: (method, ...params) => node.rpc.call(method, params) };
}

describe('getdeploymentinfo', () => {
  it('lists taproot, without which LND does not start', async () => {
    const { call } = await open({ network: 'mainnet' });
    const { deployments, script_flags } = await call('getdeploymentinfo');
    expect(deployments.taproot).toEqual({ type: 'buried', active: false, height: 709632 });
    expect(deployments.bip66).toEqual({ type: 'buried', active: false, height: 363725 });
    expect(script_flags).toEqual(['P2SH', 'TAPROOT', 'WITNESS']);
  });

  it('calls a rule active from the block before its first', async () => {
    const { node, call } = await open({ testActivationHeights: { csv: 3 } });
    const blocks = mineBlocks(GENESIS, 3);
    await feed(node.chain, blocks);
    const infos = await Promise.all(blocks.map((block) => call('getdeploymentinfo', hashOf(block))));
    expect(infos.map(({ deployments }) => deployments.csv.active)).toEqual([false, true, true]);
    expect(infos.map(({ script_flags }) => script_flags.includes('CHECKSEQUENCEVERIFY'))).toEqual([false, false, true]);
  });
});

it('counts two hashes and one transaction in each ten minutes of an empty regtest chain', async () => {
  const { node, call } = await open();
  const blocks = [GENESIS];
  while (blocks.length <= 30) blocks.push(mineBlock(blocks.at(-1), [], { time: blocks.at(-1).header.time + 600 }));
  await feed(node.chain, blocks.slice(1));
  expect(await call('getnetworkhashps')).toBeCloseTo(2 / 600, 12);
  expect(await call('getnetworkhashps', 5, 0)).toBe(0);
  expect(await call('getchaintxstats', 10)).toMatchObject({ txcount: 31, window_tx_count: 10, window_interval: 6000 });
  await expect(call('getchaintxstats', 30)).rejects.toMatchObject(failure(-8, 'Invalid block count'));
});

it('lists the calls that are under way, and forgets those that have ended or failed', async () => {
  const { node, call } = await open({ logPath: '/data/debug.log' });
  const methods = async () => (await call('getrpcinfo')).active_commands.map(({ method }) => method);
  const waiting = call('waitfornewblock');
  await call('getblockhash', 9).catch(() => {});
  expect(await methods()).toEqual(['waitfornewblock', 'getrpcinfo']);
  await feed(node.chain, [mineBlock(GENESIS)]);
  await waiting;
  expect([await methods(), (await call('getrpcinfo')).logpath]).toEqual([['getrpcinfo'], '/data/debug.log']);
});

describe('putting things together', () => {
  it('writes an unsigned transaction', async () => {
    const { call } = await open();
    const txid = 'ab'.repeat(32);
    const outputs = [{ bcrt1pfeesnyr2tx: 0.00000258 }, { data: 'cafe' }];
    expect(await call('createrawtransaction', [{ txid, vout: 1 }], outputs, 7, false, 3)).toBe(
      `0300000001${txid}0100000000feffffff02` +
        '02010000000000000451024e73' +
        '0000000000000000046a02cafe' +
        '07000000',
    );
    await expect(call('createrawtransaction', [], [outputs[0], outputs[0]])).rejects.toMatchObject(
      failure(-8, 'duplicated address'),
    );
  });

  it('gives a multisig whose descriptor has its address, and repeats no secret', async () => {
    const { call } = await open();
    for (const type of ['legacy', 'p2sh-segwit', 'bech32']) {
      const { address, descriptor, redeemScript } = await call('createmultisig', 1, [G, G], type);
      expect([redeemScript, await call('deriveaddresses', descriptor)]).toEqual([`5121${G}21${G}52ae`, [address]]);
    }
    expect((await call('createmultisig', 1, [WIF]).catch((error) => error)).message).toBe(
      'Pubkey must be a hex string',
    );
  });
});

describe('a private key in a descriptor', () => {
  const base58check = createBase58check(sha256);
  const withPrefix = (prefix, key) =>
    base58check.encode(fromHex(prefix + toHex(base58check.decode(key)).slice(prefix.length)));
  const TPRV = withPrefix('04358394', XPRV);

  it("takes hardened steps on a test network as in BIP32's first vector, and is answered in public form", async () => {
    const { call } = await open();
    const child = withPrefix(
      '043587cf',
      'xpub6ASuArnXKPbfEwhqN6e3mwBcDTgzisQN1wXN9BJcM47sSikHjJf3UFHKkNAWbWMiGj7Wf5uMash7SyYq527Hqck2AxYysAA7xmALppuCkwQ',
    );
    const addresses = async (text) =>
      call('deriveaddresses', `${text}#${(await call('getdescriptorinfo', text)).checksum}`);
    expect(await addresses(`pkh(${TPRV}/0h/1)`)).toEqual(await addresses(`pkh(${child})`));
    expect(await call('getdescriptorinfo', `pk(${withPrefix('ef', WIF)})`)).toMatchObject({
      descriptor: expect.stringContaining(`pk(${G})#`),
      hasprivatekeys: true,
    });
    expect(JSON.stringify(await call('getdescriptorinfo', `pk(${TPRV}/0h)`))).not.toContain('tprv');
    expect(await call('watchaddresses', [`pkh(${TPRV})`])).toMatchObject([{ reason: 'private-key' }]);
  });

  it.each(['mainnet', 'regtest'])("is refused on %s if it is mainnet's", async (network) => {
    const { call } = await open({ network });
    for (const key of [XPRV, WIF]) {
      await expect(call('getdescriptorinfo', `pkh(${key})`)).rejects.toMatchObject(failure(-5, 'private key'));
      await expect(call('scantxoutset', 'start', [`pkh(${key})`])).rejects.toMatchObject(failure(-5, 'private key'));
    }
  });
});

it('multiplies coins into the same muhash in any order', () => {
  const coins = [1, 2, 3].map((n) => [
    makeOutpoint(new Uint8Array(32).fill(n), n),
    { height: n, isCoinbase: n === 1, value: n * 1000, script: Uint8Array.of(0x51) },
  ]);
  const digestOf = (some) => {
    const hasher = new MuHasher();
    for (const each of some) hasher.add(...each);
    return displayHash(hasher.digest());
  };
  // From the MuHash3072 of Bitcoin Core's Python test framework.
  expect([digestOf(coins), digestOf(coins.toReversed())]).toEqual(
    Array(2).fill('466c4594616ea94d8b008e0899625426be3c26e9bebbd1df48d00ff11bfa9651'),
  );
});

describe('pruneblockchain', () => {
  const blocks = mineBlocks(GENESIS, 400);
  async function openLong(pruneMb) {
    const { node, call } = await open({ pruneMb });
    for (let at = 0; at < blocks.length; at += 25) {
      await feed(node.chain, blocks.slice(at, at + 25));
      await node.chain.save();
    }
    return { node, call };
  }

  it('spares higher blocks, those that are held and the last 288, and the node restarts', async () => {
    const { node, call } = await openLong(550);
    const lastGone = async (height) => {
      const last = await call('pruneblockchain', height);
      await expect(call('getblock', hashOf(blocks[last - 1]))).rejects.toMatchObject(failure(-1, 'pruned data'));
      expect((await call('getblock', hashOf(blocks[last]))).height).toBe(last + 1);
      return last;
    };
    expect(await lastGone(30)).toBeLessThanOrEqual(30);
    const release = node.chain.holdBlocks(() => 60);
    expect(await lastGone(400)).toBeLessThan(60);
    release();
    const last = await lastGone(400);
    expect(last >= 100 && last <= 112).toBe(true);
    await node.close();
    const again = await open({}, node.platform);
    expect(await again.call('getblockchaininfo')).toMatchObject({ blocks: 400, pruneheight: last + 1 });
  });

  it('deletes nothing on a node that keeps every block', async () => {
    const { call } = await open({ pruneMb: 0 });
    await expect(call('pruneblockchain', 50)).rejects.toMatchObject(failure(-1, 'not in prune mode'));
  });
});

describe('with the indexes', () => {
  it('finds a transaction whose outputs are all spent, and its spender', async () => {
    const { call, mine } = await openFundedNode({ set: { txindex: true, txospenderindex: true }, blockFilters: true });
    const parent = pay(coin(0), 1000);
    const child = pay(parent, 1000);
    const [first, second] = [await mine(parent), await mine(child)];
    const done = { synced: true, best_block_height: 104 };
    expect(await call('getindexinfo')).toEqual({
      txindex: done,
      txospenderindex: done,
      'basic block filter index': done,
    });
    expect(await call('getrawtransaction', idOf(parent), 2)).toMatchObject({
      hex: hexOf(parent),
      blockhash: hashOf(first),
      confirmations: 2,
      fee: 0.00001,
    });
    expect(await call('verifytxoutproof', await call('gettxoutproof', [idOf(parent)]))).toEqual([idOf(parent)]);
    expect(await call('findtransaction', idOf(parent))).toMatchObject({ found: 'block', height: 103, index: 1 });
    expect(await call('gettxspendingprevout', [{ txid: idOf(parent), vout: 0 }])).toMatchObject([
      { spendingtxid: idOf(child), blockhash: hashOf(second) },
    ]);
    const unknown = '12'.repeat(32);
    expect(await call('findtransaction', unknown)).toMatchObject({ found: false, stopped: 'genesis' });
    await expect(call('getrawtransaction', unknown)).rejects.toMatchObject(failure(-5, 'mempool or blockchain'));
  });

  it('without them, lists none and says how to get one', async () => {
    const { call } = await open();
    expect(await call('getindexinfo')).toEqual({});
    await expect(call('getrawtransaction', '12'.repeat(32))).rejects.toMatchObject(failure(-5, '--set txindex=1'));
  });
});

it('names the coin whose script has failed', async () => {
  const { call } = await openFundedNode();
  const { vin, vout } = await call('decoderawtransaction', hexOf(pay(coin(3), 1000)));
  const unsigned = await call('createrawtransaction', [{ txid: vin[0].txid, vout: 3 }], {
    [vout[0].scriptPubKey.address]: 0.24,
  });
  const [verdict] = await call('testmempoolaccept', [unsigned], 0);
  expect(verdict['reject-details']).toMatch(new RegExp(`input 0 of .*, spending ${vin[0].txid}:3$`));
});

it('estimates raw fees from two memories, and says when they hold too little', async () => {
  const { call } = await open();
  const { short, long } = await call('estimaterawfee', 2, 0.5);
  expect([short.decay ** 18, long.decay ** 144]).toEqual([expect.closeTo(0.5), expect.closeTo(0.5)]);
  expect(short.errors).toHaveLength(1);
  await expect(call('estimaterawfee', 2, 1.1)).rejects.toMatchObject(failure(-8, 'threshold'));
});

it("follows a signet of the user's own, with BIP325's magic", async () => {
  expect(
    toHex(signetWith(fromHex('512103ad5e0edad18cb1f0fc0d28a3d4f1f3e445640337489abb10404f2d1e086be43051ae')).magic),
  ).toBe('7ec653a5');
  const { node, call } = await open({ network: 'signet', set: { signetchallenge: ['51'] } });
  expect((await call('getblockchaininfo')).signet_challenge).toBe('51');
  expect(node.chain.network).toMatchObject({ dnsSeeds: [], minimumChainWork: 0n, snapshots: [] });
});
