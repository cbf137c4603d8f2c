import { describe, expect, it } from 'vitest';
import { networkMethods } from '../../core/rpc/methods/network.ts';
import { USUAL_POLICY } from '../../core/mempool/policy.ts';
import { RpcServer } from '../../core/rpc/server.ts';
import { GENESIS, mineBlocks } from '../support/chain.ts';
import { addressRecords, publicAddress, ScriptedPeer } from '../support/scripted-peer.ts';
import { SimulatedNetwork } from '../support/simulated-network.ts';

async function setUp(options = {}) {
  const net = new SimulatedNetwork();
  const script = { blocks: mineBlocks(GENESIS, 3), version: { userAgent: '/<b>x</b>\n/', services: 0x1000409 } };
  const remote = new ScriptedPeer(net, publicAddress(0), script);
  const node = await net.startNode({ options: { connect: [], ...options } });
  const server = new RpcServer(
    networkMethods(node.peers, USUAL_POLICY, () => []),
    net.clock,
  );
  const call = async (method, ...params) => {
    const result = await server.call(method, params);
    await net.clock.advance(500);
    return result;
  };
  const codeOf = (...request) => call(...request).catch(({ code }) => code);
  return { net, remote, call, codeOf, ...node };
}

describe('network methods', () => {
  it('describe a peer as Bitcoin Core does', async () => {
    const { net, call } = await setUp();
    await call('addnode', '20.0.0.1', 'onetry');
    const [peer] = await call('getpeerinfo');
    expect(peer).toMatchObject({
      addr: '20.0.0.1:18444',
      network: 'ipv4',
      services: '0000000001000409',
      servicesnames: ['NETWORK', 'WITNESS', 'NETWORK_LIMITED', 'UNKNOWN[2^24]'],
      subver: '/<b>x</b>/',
      inbound: false,
      connection_type: 'manual',
      pingtime: 0.02,
      synced_headers: 3,
      synced_blocks: 3,
      inflight: [],
      minfeefilter: 0,
      bytesrecv_per_msg: { verack: 24, pong: 32, headers: 24 + 1 + 3 * 81 },
    });
    const timemillis = net.clock.now();
    expect(await call('getnettotals')).toMatchObject({
      totalbytesrecv: peer.bytesrecv,
      totalbytessent: peer.bytessent,
      timemillis,
    });
    expect(await call('getnetworkinfo')).toMatchObject({
      protocolversion: 70016,
      localservices: '0000000000000409',
      connections_in: 0,
      connections_out: 1,
      networkactive: true,
      relayfee: 0.000001,
    });
  });

  it('show the comments that peers are told', async () => {
    const { remote, call } = await setUp({ set: { uacomment: ['a', 'b c'] } });
    await call('addnode', remote.address, 'onetry');
    const told = [remote.got('version')[0].userAgent, (await call('getnetworkinfo')).subversion];
    expect(told).toEqual(['/Tabnode:0.1.0(a; b c)/', '/Tabnode:0.1.0(a; b c)/']);
  });

  it('ping and disconnect a peer', async () => {
    const { remote, call, codeOf } = await setUp();
    await call('addnode', remote.address, 'onetry');
    expect([await call('ping'), remote.got('ping').length]).toEqual([null, 2]);
    expect(await codeOf('disconnectnode')).toBe(-32602);
    expect(await codeOf('disconnectnode', remote.address, 0)).toBe(-32602);
    expect(await codeOf('disconnectnode', '', 5)).toBe(-29);
    expect([await call('disconnectnode', '', 0), await call('getconnectioncount')]).toEqual([null, 0]);
  });

  it('keep an added node connected until it is removed', async () => {
    const { net, remote, call, codeOf } = await setUp();
    await call('addnode', '20.0.0.1', 'add');
    expect(await codeOf('addnode', remote.address, 'add')).toBe(-23);
    await call('disconnectnode', remote.address);
    await net.clock.advance(2000);
    const addresses = [{ address: remote.address, connected: 'outbound' }];
    expect(await call('getaddednodeinfo')).toEqual([{ addednode: '20.0.0.1', connected: true, addresses }]);
    await call('addnode', '20.0.0.1', 'remove');
    expect(await codeOf('addnode', '20.0.0.1', 'remove')).toBe(-24);
    expect(await codeOf('getaddednodeinfo', '20.0.0.1')).toBe(-24);
    expect([await codeOf('addnode', '20.0.0.1', 'keep'), await codeOf('addnode', 'a b', 'add')]).toEqual([-1, -8]);
  });

  it('log why the host will not dial an added node', async () => {
    const { net, call, logged } = await setUp();
    net.failures.set('192.168.1.5:18444', 'refused');
    await call('addnode', '192.168.1.5', 'onetry');
    expect(logged(/Not allowed to dial 192.168.1.5:18444.*--connect/)).toHaveLength(1);
  });

  it('ban, list, expire and clear', async () => {
    const { net, remote, call, codeOf } = await setUp();
    await call('addnode', remote.address, 'onetry');
    const now = Math.floor(net.clock.now() / 1000);
    await call('setban', '20.0.0.9/24', 'add');
    await call('setban', '2606::1', 'add', now + 30, true);
    expect(remote.isConnected).toBe(false);
    expect(await call('listbanned')).toMatchObject([
      {
        address: '20.0.0.0/24',
        ban_created: now,
        banned_until: now + 86_400,
        ban_duration: 86_400,
        time_remaining: 86_399,
      },
      { address: '2606::1/128', banned_until: now + 30 },
    ]);
    expect(await codeOf('setban', '20.0.0.7', 'add')).toBe(-23);
    expect(await codeOf('setban', '20.0.0.7', 'remove')).toBe(-30);
    expect(await codeOf('setban', '20.0.0.7/42', 'add')).toBe(-30);
    expect(await codeOf('setban', '30.0.0.1', 'add', 5, true)).toBe(-8);
    await net.clock.advance(30_000);
    expect(await call('listbanned')).toHaveLength(1);
    expect([await call('clearbanned'), await call('listbanned')]).toEqual([null, []]);
  });

  it('give addresses from the book', async () => {
    const { net, peers, call, codeOf } = await setUp();
    const records = addressRecords(['8.8.8.8:8333', '[2606::1]:8333'], net.clock);
    for (const record of records) peers.addresses.add(record, 'test');
    expect([(await call('getnodeaddresses')).length, (await call('getnodeaddresses', 0)).length]).toEqual([1, 2]);
    const expected = { time: records[1].time, services: 9, address: '2606::1', port: 8333, network: 'ipv6' };
    expect(await call('getnodeaddresses', 5, 'ipv6')).toEqual([expected]);
    expect([await codeOf('getnodeaddresses', -1), await codeOf('getnodeaddresses', 1, 'x')]).toEqual([-8, -8]);
  });
});
