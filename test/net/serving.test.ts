import { describe, expect, it } from 'vitest';
import { InventoryType } from '../../core/wire/messages.ts';
import { feed, GENESIS, mineBlock, mineBlocks, tipHash } from '../support/chain.ts';
import { blockItems, headersOf, publicAddress, ScriptedPeer } from '../support/scripted-peer.ts';
import { SimulatedNetwork } from '../support/simulated-network.ts';

const blocks = mineBlocks(GENESIS, 520);
const hashesOf = (items) => items.map(({ hash }) => hash);

/** A listening node with `chain`, and a peer that has dialled it. `ask` returns what comes back. */
async function setUp(chain, { before = () => {}, options = {} } = {}) {
  const net = new SimulatedNetwork();
  const node = await net.startNode({ options: { connect: [], listen: true, ...options } });
  await feed(node.chain, chain);
  before(node);
  const remote = new ScriptedPeer(net, publicAddress(0), { version: { services: 0 } }).dial(node.address);
  await net.clock.advance(500);
  const ask = async (message) => {
    const start = remote.received.length;
    if (message) remote.send(message);
    for (let i = 0; i < 5; i++) await net.clock.advance(50);
    return remote.received.slice(start);
  };
  return { net, remote, ask, ...node };
}

describe('serving', () => {
  it('lets another node sync from it, and follow its new blocks and a reorganisation', async () => {
    const { net, address, chain } = await setUp(blocks.slice(0, 100));
    const other = await net.startNode({ address: publicAddress(1), options: { connect: [address] } });
    await net.until(() => other.chain.height === 100);
    await feed(chain, [blocks[100]]);
    await net.until(() => other.chain.height === 101, 1000);
    await feed(chain, mineBlocks(blocks[97], 4, { tag: 1 }));
    await net.until(() => tipHash(other.chain) === tipHash(chain), 1000);
  });

  it('answers getheaders from the fork with the locator, up to the stop hash', async () => {
    const { ask } = await setUp(blocks.slice(0, 20));
    const unknown = blocks[400].hash;
    const headersFor = async (request) => hashesOf((await ask({ command: 'getheaders', ...request }))[0].headers);
    expect(await headersFor({ locator: [unknown, blocks[14].hash] })).toEqual(hashesOf(blocks.slice(15, 20)));
    expect(await headersFor({ locator: [unknown], stop: blocks[2].hash })).toEqual(hashesOf(blocks.slice(0, 3)));
    expect(await headersFor({ locator: [], stop: blocks[7].hash })).toEqual([blocks[7].hash]);
    expect(await headersFor({ locator: [blocks[19].hash] })).toEqual([]);
  });

  it('answers getblocks with 500 hashes, and prompts for more after the last is fetched', async () => {
    const { ask } = await setUp(blocks);
    const [{ items }] = await ask({ command: 'getblocks', locator: [GENESIS.hash] });
    expect(hashesOf(items)).toEqual(hashesOf(blocks.slice(0, 500)));
    const [block, prompt] = await ask({ command: 'getdata', items: items.slice(-1) });
    expect([block.block.hash, hashesOf(prompt.items)]).toEqual([blocks[499].hash, [blocks[519].hash]]);
  });

  it('sends witnesses only when asked for them, and notfound for what it lacks', async () => {
    const plain = mineBlock(GENESIS);
    const { ask, chain } = await setUp([plain]);
    const withWitness = mineBlock(GENESIS, [], {
      coinbase: { inputs: [{ outpoint: plain.transactions[0].inputs[0].outpoint, witness: [new Uint8Array(32)] }] },
    });
    chain.readBlock = async () => withWitness;
    const items = [...blockItems([plain]), ...blockItems([plain], InventoryType.BLOCK), ...blockItems([blocks[9]])];
    const [missing, full, stripped] = await ask({ command: 'getdata', items });
    expect(missing).toEqual({ command: 'notfound', items: items.slice(2) });
    expect([full.block.size, stripped.block.size]).toEqual([withWitness.size, withWitness.size - 2 - 34]);
  });

  it('once pruned, advertises and serves only its latest blocks', async () => {
    const before = ({ chain }) => Object.defineProperty(chain, 'firstStoredHeight', { value: 10 });
    const { remote, ask } = await setUp(blocks.slice(0, 320), { before });
    expect(remote.got('version')[0].services).toBe(8 + 1024);
    const replies = await ask({ command: 'getdata', items: blockItems([blocks[20], blocks[320 - 288]]) });
    expect(replies.map(({ command }) => command)).toEqual(['notfound', 'block']);
  });

  it('offers no blocks in light mode', async () => {
    const { remote } = await setUp([], { options: { light: true } });
    expect(remote.got('version')[0].services).toBe(8);
  });

  it('announces by inv, and by headers to a peer that asked for them', async () => {
    const { chain, ask } = await setUp(blocks.slice(0, 5));
    await feed(chain, [blocks[5]]);
    expect(await ask()).toEqual([{ command: 'inv', items: blockItems([blocks[5]], InventoryType.BLOCK) }]);
    await ask({ command: 'sendheaders' });
    await feed(chain, blocks.slice(6, 9));
    expect(await ask()).toEqual([headersOf(blocks.slice(6, 9))]);
  });

  it.each([
    { command: 'filterload' },
    { command: 'filteradd' },
    { command: 'filterclear' },
    { command: 'mempool' },
    { command: 'getdata', items: blockItems([GENESIS], InventoryType.FILTERED_BLOCK) },
  ])('hangs up on a bloom request by $command (BIP111)', async (message) => {
    const { remote, ask, logged } = await setUp([]);
    await ask(message);
    expect([remote.isConnected, logged(/BIP111/).length]).toEqual([false, 1]);
  });

  it('sends no faster than the peer reads, and hangs up when its queue overflows', async () => {
    const big = mineBlock(GENESIS, [], { payout: new Uint8Array(100_000).fill(0x6a) });
    const { net, remote, peers, logged } = await setUp([big]);
    const [peer] = peers.connections;
    const request = (count) => remote.send({ command: 'getdata', items: blockItems(Array(count).fill(big)) });
    remote.socket.isReading = false;
    request(30);
    await net.clock.advance(20_000);
    expect(peer.link.unsentBytes).toBeLessThan(2_200_000);
    remote.socket.resume();
    await net.until(() => remote.got('block').length === 30);

    remote.socket.isReading = false;
    for (let i = 0; i < 11; i++) request(5000);
    await net.until(() => logged(/asks for too much/).length > 0, 1000);
  });
});
