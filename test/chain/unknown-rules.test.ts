import { describe, expect, it, onTestFinished } from 'vitest';
import { UnknownRules } from '../../core/chain/unknown-rules.ts';
import { NETWORKS } from '../../core/consensus/networks.ts';
import { toHex } from '../../core/wire/bytes.ts';
import { hasBitcoind, NO_BITCOIND, startBitcoind } from '../support/bitcoind.ts';
import { feed, GENESIS, mineBlocks } from '../support/chain.ts';
import { ManualClock } from '../support/clocks.ts';
import { openTestNode } from '../support/node.ts';
import { seededIntegers } from '../support/seeded-random.ts';

const PLAIN = 0x20000000;
const signal = (...bits) => bits.reduce((version, bit) => version | (1 << bit), PLAIN);
const warning = (bit) => `Unknown new rules activated (versionbit ${bit})`;

/** One line of headers, where a block's id is its height plus one. */
function following(network, height, versionAt) {
  const chain = { network: NETWORKS[network], tip: height + 1, isInitialSync: false, events: { on() {} }, reads: 0 };
  chain.headers = {
    height: (id) => id - 1,
    parent: (id) => id - 1 || undefined,
    ancestor: (_, at) => at + 1,
    version: (id) => (chain.reads++, versionAt(id - 1)),
  };
  return { chain, rules: new UnknownRules(chain, {}) };
}

const during = (from, count, version) => (height) => (height >= from && height < from + count ? version : PLAIN);

describe('version bits', () => {
  const START = 450 * 2016;

  it.each([
    ['mainnet', '90% of a period', START + 4031, during(START, 1815, signal(5)), [5]],
    ['mainnet', 'that, while it is only locked in', START + 4030, during(START, 1815, signal(5)), []],
    ['mainnet', 'one block fewer', START + 9000, during(START, 1814, signal(5)), []],
    ['mainnet', 'as many, across two periods', START + 9000, during(START + 1000, 2016, signal(5)), []],
    ['mainnet', 'a version that is not BIP9', START + 9000, during(START, 2016, 0x40000020), []],
    ['mainnet', 'two bits at once', START + 9000, during(START, 2016, signal(0, 28)), [0, 28]],
    ['mainnet', 'the soft forks of its past', START, during(0, 711_648, signal(0, 1, 2, 4)), []],
    ['mainnet', 'the first period after those', START, during(711_648, 1815, signal(2)), [2]],
    ['testnet3', 'the soft forks of its past', 2_100_000, during(0, 2_013_984, signal(0, 1, 2, 28)), []],
    ['testnet4', '75% of a period', 9000, during(2016, 1512, signal(3)), [3]],
    ['signet', 'one block fewer', 9000, during(2016, 1511, signal(3)), []],
    ['regtest', 'the first period', 1000, during(0, 144, signal(27)), []],
    ['regtest', "the dummy deployment that Core's miner signals", 1000, during(144, 288, signal(28)), []],
    ['regtest', 'that bit once the dummy is active', 1000, during(144, 288 + 108, signal(28)), [28]],
  ])('on %s: %s', (network, _, height, versionAt, bits) => {
    expect(following(network, height, versionAt).rules.warnings).toEqual(bits.map(warning));
  });

  it('that miners roll (BIP320) raise no alarm in a million headers, and none is read twice', () => {
    const random = seededIntegers(320);
    const { chain, rules } = following('mainnet', 1_000_000, () => PLAIN | (random(2 ** 16) << 13));
    expect(rules.warnings).toEqual([]);
    expect(chain.reads).toBeLessThanOrEqual(1_000_000 - 711_648);
    chain.reads = 0;
    for (let more = 0; more < 2016; more++, chain.tip++) expect(rules.warnings).toEqual([]);
    expect(chain.reads).toBe(2016);
  });

  it('are not read during the first sync', () => {
    const { chain, rules } = following('mainnet', START + 9000, () => signal(5));
    chain.isInitialSync = true;
    expect([rules.warnings, chain.reads]).toEqual([[], 0]);
  });
});

it('unknown rules show in the status, the log and every `warnings`, after a restart too, until a reorganisation', async () => {
  const clock = new ManualClock();
  const quiet = mineBlocks(GENESIS, 143, { time: clock.now() / 1000 - 3600 });
  const voting = mineBlocks(quiet.at(-1), 108, { header: { version: signal(27) } });
  const after = mineBlocks(voting.at(-1), 36 + 144);
  async function shown(node) {
    const lists = [node.status().unknownRules];
    for (const method of ['getblockchaininfo', 'getmininginfo', 'getnetworkinfo'])
      lists.push((await node.rpc.call(method)).warnings);
    return lists;
  }

  const first = await openTestNode({}, { clock });
  await feed(first.chain, [...quiet, ...voting, ...after.slice(0, -1)]);
  expect(await shown(first)).toEqual(Array(4).fill([]));
  expect(first.log.lines.at(-1).message).toMatch(/locked in unknown new rules \(versionbit 27\)/);
  await feed(first.chain, after.slice(-1));
  expect(await shown(first)).toEqual(Array(4).fill([warning(27)]));
  expect(first.log.lines.at(-1).message).toMatch(/activated \(versionbit 27\).*upgrade Tabnode/);
  await first.close();

  const node = await openTestNode({}, first.platform);
  expect(await shown(node)).toEqual(Array(4).fill([warning(27)]));
  await feed(node.chain, mineBlocks(voting.at(-2), 200));
  expect(await shown(node)).toEqual(Array(4).fill([]));
});

it.for([27, 28])(
  'the warning for bit %i comes at the very block where a running Core gives it',
  async (bit, { skip }) => {
    skip(!hasBitcoind, NO_BITCOIND);
    const [core, node] = await Promise.all([startBitcoind(), openTestNode()]);
    onTestFinished(() => Promise.all([core.stop(), node.close()]));
    const header = { version: signal(bit) };
    for (const block of mineBlocks(GENESIS, 5 * 144, { time: Math.floor(Date.now() / 1000) - 3600, header })) {
      await Promise.all([core.rpc('submitblock', [toHex(block.bytes)]), feed(node.chain, [block])]);
      if ((block.height + 2) % 144 > 2) continue;
      const theirs = (await core.rpc('getnetworkinfo')).warnings.filter((line) => !line.includes('pre-release'));
      expect((await node.rpc.call('getnetworkinfo')).warnings, `block ${block.height}`).toEqual(theirs);
    }
    expect(node.status().unknownRules).toEqual([warning(bit)]);
  },
);
