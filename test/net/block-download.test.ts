import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Arrivals } from '../../core/chain/arrivals.ts';
import { genesis } from '../../core/consensus/genesis.ts';
import { Supplier } from '../../core/net/sync/supplier.ts';
import { StorageError } from '../../core/store/errors.ts';
import { Block } from '../../core/wire/block.ts';
import { InventoryType } from '../../core/wire/messages.ts';
import { Service } from '../../core/wire/net-address.ts';
import { GENESIS, mineBlock, mineBlocks, regtest } from '../support/chain.ts';
import { HOSTILE, mutated } from '../support/hostile-peers.ts';
import { blockItems, frameOf, headersOf, publicAddress, ScriptedPeer } from '../support/scripted-peer.ts';
import { SimulatedNetwork } from '../support/simulated-network.ts';

const blocks = mineBlocks(GENESIS, 400);
const first = (count) => blocks.slice(0, count);

/** A node that is told to connect to one peer for each script, or that discovers them. */
async function setUp(scripts, { discover = false, ...config } = {}) {
  const net = new SimulatedNetwork();
  const remotes = scripts.map((script, i) => new ScriptedPeer(net, publicAddress(i), { blocks, ...script }));
  const addresses = remotes.map(({ address }) => address);
  const how = discover ? { seedAddresses: addresses } : { options: { connect: addresses } };
  const node = await net.startNode({ ...how, ...config });
  const reaches = (height, limitMs) => net.until(() => node.chain.height === height, limitMs);
  return { net, remotes, reaches, ...node };
}

function expectAllStillConnected(remotes) {
  for (const { connections, isConnected } of remotes) expect([connections, isConnected]).toEqual([1, true]);
}

describe('block download', () => {
  it('fetches each block once, from several peers', async () => {
    const { remotes, reaches } = await setUp([{ blockMs: 2 }, { blockMs: 2 }, { blockMs: 2 }]);
    await reaches(400);
    expect(remotes.flatMap(({ asked }) => asked).sort((a, b) => a - b)).toEqual(blocks.map(({ height }) => height));
    for (const { asked } of remotes) expect(asked.length).toBeGreaterThan(80);
  });

  it('blames no peer for the time that a block worker hangs', async () => {
    const { remotes, reaches, chain } = await setUp([{ blocks: first(10), latencyMs: 50 }]);
    const hanging = vi.spyOn(chain, 'decodeBlock').mockReturnValue(new Promise(() => {}));
    await reaches(10, 120_000);
    expect(hanging).toHaveBeenCalled();
    expectAllStillConnected(remotes);
  });

  it('keeps only the first few megabytes of waiting blocks decoded', () => {
    const arrivals = new Arrivals(Infinity);
    const large = mineBlock(GENESIS, [], { payout: new Uint8Array(900_000) });
    const ids = Array.from({ length: 20 }, (_, i) => i + 1);
    for (const id of ids) arrivals.add(id, large);
    const taken = ids.map((id) => arrivals.take(id));
    expect(taken.filter((block) => block === large)).toHaveLength(6);
    expect(taken[19].transactions[0].txid).toEqual(large.transactions[0].txid);
  });

  it('counts the padding of a block against the memory for those that wait', () => {
    const arrivals = new Arrivals(Infinity);
    const padded = new Uint8Array(4e6);
    padded.set(blocks[0].bytes);
    const ids = Array.from({ length: 1000 }, (_, i) => i + 1);
    for (const id of ids) arrivals.add(id, new Block(padded));
    expect(ids.filter((id) => arrivals.take(id)).length * padded.length).toBeLessThan(200e6);
  });

  it('follows a peer to a branch with less work than headers whose blocks it never sent', async () => {
    const { net, remotes, reaches } = await setUp([{ blocks: first(20) }]);
    const [remote] = remotes;
    await reaches(20);
    const { sendBlock } = remote;
    remote.sendBlock = () => {};
    remote.extend([...first(20), ...mineBlocks(blocks[19], 2, { tag: 1 })]);
    await net.until(() => remote.asked.includes(22));
    Object.assign(remote, { sendBlock, blocks: first(21) }).send(headersOf([blocks[20]]));
    await reaches(21, 5000);
    expectAllStillConnected(remotes);
  });

  it('widens its requests for tiny blocks, so that a distant peer needs few round trips', async () => {
    const { remotes, reaches } = await setUp([{ latencyMs: 100 }]);
    expect(await reaches(400)).toBeLessThan(15 * 200);
    expect(Math.max(...remotes[0].got('getdata').map(({ items }) => items.length))).toBeGreaterThan(16);
  });

  it('keeps about 8 MB of big blocks in flight, and few with a slow peer', () => {
    const supplier = new Supplier({});
    for (let now = 0; now < 500; now++) supplier.noteDelivery(1, now);
    expect([300, 250_000, 2_000_000, 8_000_000].map((size) => supplier.capacity(size))).toEqual([128, 32, 4, 2]);
    for (let now = 2000; now < 20_000; now += 2000) supplier.noteDelivery(1, now);
    expect(supplier.capacity(300)).toBe(2);
  });

  it.each([
    ['silent', /did not finish the handshake/],
    ['old-version', /version 209 is too old/],
    ['no-witness', /lacks the services/],
    ['no-headers', /did not answer a request for headers/],
    ['broken-headers', /headers do not link up/],
    ['unlinked-headers', /headers that connect to nothing/],
    ['wrong-magic', /magic/],
    ['checksum', /wrong checksum/],
    ['oversize', /2147483648 bytes is oversized/],
    ['endless-frame', /stalled on block/],
    ['stall', /stalled on block/],
    ['slow', /stalled on block/],
    ['notfound', /does not have block/],
    ['wrong-block', /stalled on block/],
    ['mutated', /mutated \(bad-txnmrklroot/],
    ['hang-up', /hung up/],
    ['inv-flood', /floods/],
    ['message-flood', /floods/],
  ])('finishes beside a %s peer within seconds, and logs why it lost its place', async (fault, reason) => {
    const chain = first(60);
    const scripts = [
      { blocks: chain, latencyMs: 5, ...HOSTILE[fault] },
      { blocks: chain, blockMs: 5 },
    ];
    const { net, remotes, reaches, logged } = await setUp(scripts, { discover: true });
    expect(await reaches(60)).toBeLessThan(3000);
    await net.until(() => logged(reason).length > 0, 25_000);
    expect(logged(reason)[0]).toContain(remotes[0].address);
    expect(remotes[1]).toMatchObject({ isConnected: true, connections: 1 });
  });

  it('drops nobody when all peers are slow', async () => {
    const scripts = [3000, 4000, 5000].map((blockMs) => ({ blocks: first(70), blockMs }));
    const { remotes, reaches } = await setUp(scripts);
    await reaches(70, 200_000);
    expectAllStillConnected(remotes);
  });

  it('keeps a slow peer whose answer to a poll for headers waits behind its blocks', async () => {
    // As Bitcoin Core does, it answers in order. The blocks take 40 s each, and arrive byte by byte.
    let freeAt = 0;
    const trickle = (message, peer, tookMs) => {
      const { clock } = peer.net;
      const frame = frameOf(message);
      freeAt = Math.max(freeAt, clock.now());
      for (const byte of frame) {
        freeAt += tookMs / frame.length;
        clock.after(freeAt - clock.now(), () => peer.send(Uint8Array.of(byte)));
      }
    };
    const script = {
      blocks: first(5),
      sendBlock: (block, peer) => trickle({ command: 'block', block }, peer, 40_000),
      on: {
        getheaders: (request, peer) => trickle(headersOf(peer.following(request)), peer, 0),
        ping: ({ nonce }, peer) => trickle({ command: 'pong', nonce }, peer, 0),
      },
    };
    const { net, remotes, reaches } = await setUp([script]);
    await net.until(() => remotes[0].asked.length === 5);
    remotes[0].extend(first(6));
    await reaches(6, 300_000);
    expectAllStillConnected(remotes);
  });

  it('drops nobody when all peers are far away', async () => {
    const { remotes, reaches } = await setUp([1000, 1500, 3000].map((latencyMs) => ({ latencyMs })));
    await reaches(400, 200_000);
    expectAllStillConnected(remotes);
  });

  it('leaves the long download to outbound peers while they deliver', async () => {
    const { net, address, reaches } = await setUp([{ blockMs: 10 }], {
      options: { connect: [publicAddress(0)], listen: true },
    });
    await net.clock.advance(500);
    const inbound = new ScriptedPeer(net, publicAddress(1), { blocks, ...HOSTILE.stall }).dial(address);
    await reaches(400);
    expect(inbound.asked).toEqual([]);
  });

  it('waits longer after each timeout, so that even a very slow only peer gets through', async () => {
    const { reaches, logged } = await setUp([{ blocks: first(3), blockMs: 45_000 }]);
    await reaches(3, 300_000);
    expect(logged(/stalled/)).toHaveLength(1);
  });

  it('ignores a block that it did not ask for', async () => {
    const { net, remotes, chain, reaches } = await setUp([{ blocks: first(5) }]);
    await reaches(5);
    remotes[0].send({ command: 'block', block: blocks[5] });
    await net.clock.advance(1000);
    expect([chain.height, remotes[0].isConnected]).toEqual([5, true]);
  });

  it("does not let one peer's mutated body or notfound cancel another's download", async () => {
    const { net, remotes, reaches } = await setUp([{ blocks: first(1), blockMs: 800 }, { blocks: [] }]);
    await net.until(() => remotes[0].asked.length > 0);
    remotes[1].send({ command: 'block', block: mutated(blocks[0]) });
    remotes[1].send({ command: 'notfound', items: blockItems(first(1)) });
    await reaches(1);
    expect(remotes[0].asked).toEqual([1]);
  });

  it('asks a pruned peer only for its latest blocks', async () => {
    const pruned = { version: { services: Service.WITNESS | Service.NETWORK_LIMITED } };
    const { remotes, reaches } = await setUp([pruned, { blockMs: 5 }]);
    await reaches(400);
    expect(Math.min(...remotes[0].asked)).toBeGreaterThan(400 - 288);
    expect(remotes[0].asked.length).toBeGreaterThan(0);
  });

  it('gives no outbound slot to a pruned peer when it has fallen far behind, or has history to check', async () => {
    const pruned = Service.WITNESS | Service.NETWORK_LIMITED;
    const recent = mineBlocks(GENESIS, 301, { time: new SimulatedNetwork().clock.now() / 1000 - 1000 });
    const { chain, peers, reaches } = await setUp([{ blocks: recent.slice(0, 1) }]);
    await reaches(1);
    expect(peers.downloads.accepts(pruned)).toBe(true);

    // The history is no download goal while the tip has its turn.
    const twoChainstates = vi.spyOn(chain, 'chainstates', 'get').mockReturnValue([{}, {}]);
    expect(peers.downloads.accepts(pruned)).toBe(false);
    twoChainstates.mockRestore();

    chain.acceptHeaders(recent.map(({ header }) => header));
    expect([chain.isInitialSync, peers.downloads.accepts(pruned)]).toEqual([false, false]);
  });

  it('keeps a named peer that has only headers, and asks it ever less often', async () => {
    const { net, remotes, chain } = await setUp([HOSTILE.notfound]);
    await net.clock.advance(120_000);
    expect(chain.headers.height(chain.headers.best)).toBe(400);
    expect(remotes[0]).toMatchObject({ isConnected: true, connections: 1 });
    expect(remotes[0].got('getdata').length).toBeLessThan(8);
  });

  it('redials at once a peer that hangs up while it is serving', async () => {
    let sent = 0;
    const sendBlock = (block, peer) => (++sent % 10 ? peer.send({ command: 'block', block }) : peer.socket.close());
    const { remotes, reaches } = await setUp([{ blocks: first(200), sendBlock }]);
    const tookMs = await reaches(200);
    expect(tookMs / remotes[0].connections).toBeLessThan(150);
  });

  it('bans the source of a block that fails only when it is connected, even after it has left', async () => {
    const greedy = mineBlock(blocks[9], [], { reward: 51e8 });
    const sendBlock = (block, peer) => {
      peer.send({ command: 'block', block });
      if (block === greedy) peer.socket.close();
    };
    const { net, remotes, chain, peers, logged } = await setUp([{ blocks: [...first(10), greedy], sendBlock }], {
      discover: true,
    });
    while (remotes[0].asked.length < 11) await net.clock.advance(1);
    const release = chain.hold();
    await net.until(() => logged(/Lost peer/).length > 0);
    expect(peers.bans.list()).toEqual([]);
    release();
    await net.until(() => peers.bans.list().length > 0);
    expect(logged(/Banned 20.0.0.1:18444.*height 11 is invalid \(bad-cb-amount/)).toHaveLength(1);
    expect(chain.height).toBe(10);
  });

  it('never bans a peer that the user named', async () => {
    const { net, remotes, peers } = await setUp([HOSTILE.mutated]);
    await net.until(() => remotes[0].connections === 3);
    expect(peers.bans.list()).toEqual([]);
  });

  it('blames nobody for a storage fault, and asks again', async () => {
    const { net, remotes, chain, reaches } = await setUp([{ blocks: first(30) }], { discover: true });
    const full = vi.spyOn(chain, 'acceptBlock').mockImplementation(() => {
      throw new StorageError('full', 'no room');
    });
    await net.clock.advance(5000);
    expect(remotes[0].asked.length).toBeLessThan(100);
    full.mockRestore();
    await reaches(30);
    expect(remotes[0]).toMatchObject({ isConnected: true, connections: 1 });
  });

  it('blames nobody after the clock jumps, forwards or back', async () => {
    const net = new SimulatedNetwork();
    const remotes = [{ blockMs: 200 }, HOSTILE['no-headers'], HOSTILE.silent].map(
      (script, i) => new ScriptedPeer(net, publicAddress(i), { blocks: first(20), ...script }),
    );
    let jumpMs = 0;
    const clock = { now: () => net.clock.now() + jumpMs, after: (...timer) => net.clock.after(...timer) };
    const { chain } = await net.startNode({ clock, options: { connect: remotes.map(({ address }) => address) } });
    for (jumpMs of [0, 8 * 3600_000, -3600_000]) await net.clock.advance(1000);
    await net.until(() => chain.height === 20);
    expectAllStillConnected(remotes);
  });

  it('asks for nothing past the height to stop at', async () => {
    const { net, remotes, reaches } = await setUp([{}], { chain: { stopAtHeight: 50 } });
    await reaches(50);
    await net.clock.advance(3000);
    expect(Math.max(...remotes[0].asked)).toBe(50);
  });
});

describe('at the tip', () => {
  it('follows announcements by inv, by headers, and by headers that leave a gap', async () => {
    const { remotes, reaches } = await setUp([{ blocks: first(10) }]);
    const [remote] = remotes;
    await reaches(10);
    remote.extend(first(11));
    await reaches(11, 500);
    remote.blocks = first(13);
    remote.send(headersOf(blocks.slice(11, 13)));
    await reaches(13, 500);
    remote.blocks = first(20);
    remote.send(headersOf([blocks[19]]));
    await reaches(20, 500);
    expect(remote.asked).toEqual(first(20).map(({ height }) => height));
  });

  it('lets another protocol fetch a block its own way, without vouching for it', async () => {
    const { net, remotes, peers, chain, reaches } = await setUp([{ blocks: first(1) }], { discover: true });
    await reaches(1);
    const [remote] = remotes;
    const [peer] = peers.connections;
    remote.sendBlock = () => {};
    peers.downloads.requestType = () => InventoryType.COMPACT_BLOCK;
    remote.extend(first(2));
    await net.until(() => remote.asked.length === 2);
    expect(remote.got('getdata').at(-1).items).toEqual(blockItems([blocks[1]], InventoryType.COMPACT_BLOCK));
    expect(peers.downloads.deliver(peer, mutated(blocks[1]), false).status).toBe('rejected');
    peers.downloads.expect(peer, chain.headers.best);
    expect(peers.downloads.deliver(peer, blocks[1], false).status).toBe('stored');
    await reaches(2);
    expect(remote.isConnected).toBe(true);
  });

  it('follows a reorganisation', async () => {
    const { remotes, chain, reaches } = await setUp([{ blocks: first(10) }], { discover: true });
    await reaches(10);
    const branch = mineBlocks(blocks[6], 4, { tag: 1 });
    remotes[0].extend([...first(7), ...branch]);
    await reaches(11, 500);
    expect(chain.headers.hash(chain.tip)).toEqual(branch[3].hash);
  });

  it('follows a branch of easy blocks that overtakes the tip only far beyond the download window', async () => {
    // As on a test network: one block at the real difficulty is worth 128 of those that are twenty minutes late.
    const network = { ...regtest, ...genesis({ time: GENESIS.header.time, bits: 0x2000ffff, nonce: 0 }) };
    const root = Object.assign(new Block(network.genesisBlock), { height: 0 });
    const easy = [];
    for (let parent = root; easy.length < 140; easy.push(parent)) {
      parent = mineBlock(parent, [], { time: parent.header.time + 1201, header: { bits: 0x207fffff } });
    }
    const { remotes, chain, reaches } = await setUp([{ blocks: [mineBlock(root)] }], { chain: { network } });
    const window = vi.spyOn(Arrivals.prototype, 'window', 'get').mockReturnValue(16);
    onTestFinished(() => window.mockRestore());
    await reaches(1);
    remotes[0].extend(easy);
    await reaches(140, 10_000);
    expect(chain.headers.hash(chain.tip)).toEqual(easy.at(-1).hash);
  });

  it('bans nobody for building on a block that the user has marked invalid', async () => {
    const { net, remotes, chain, peers, reaches, logged } = await setUp([{ blocks: first(5) }], { discover: true });
    await reaches(5);
    await chain.invalidate(chain.tip);
    remotes[0].send(headersOf([blocks[5]]));
    await net.clock.advance(100);
    expect([peers.bans.list(), logged(/follows an invalid chain/).length]).toEqual([[], 1]);
  });

  it('takes a header from the future once its time has come, and blames nobody', async () => {
    const net = new SimulatedNetwork();
    const early = mineBlock(GENESIS, [], { time: net.clock.now() / 1000 + 2 * 3600 + 30 });
    const remote = new ScriptedPeer(net, publicAddress(0), { blocks: [early] });
    const { chain, logged } = await net.startNode({ seedAddresses: [remote.address] });
    expect(await net.until(() => chain.height === 1, 90_000)).toBeGreaterThan(30_000);
    expect(logged(/time-too-new.*clock/)).toHaveLength(1);
    expect(remote.connections).toBe(1);
  });
});
