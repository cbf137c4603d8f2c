import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { readConfig } from '../../bridge/cli/arguments.ts';
import { readFlags } from '../../bridge/cli/flags.ts';
import { LIMITS } from '../../bridge/limits.ts';
import { CLOSE_CODES, PEER_ENDED, PEER_OPENED } from '../../bridge/protocol.ts';
import { freePort, until } from '../support/processes.ts';
import { openBridge, tcpServer } from './support.ts';

const configOf = (...args) => readConfig(readFlags(args));

async function serving() {
  const port = await freePort();
  const bridge = await openBridge(['--electrum', String(port)]);
  function call() {
    const socket = connect(port, '127.0.0.1').on('error', () => {});
    onTestFinished(() => socket.destroy());
    return socket;
  }
  return { bridge, call };
}

describe('--electrum', () => {
  it('is off by default, and on loopback unless a host is given', () => {
    expect(configOf().electrum).toBeUndefined();
    expect(configOf('--electrum', '50001')).toMatchObject({
      electrum: { host: '127.0.0.1', port: 50001 },
      options: { electrum: '127.0.0.1:50001' },
    });
    expect(configOf('--electrum', '[::1]:50001').electrum).toEqual({ host: '::1', port: 50001 });
    for (const wrong of ['0', '65536', 'localhost', '127.0.0.1:50001:t'])
      expect(() => configOf('--electrum', wrong)).toThrow('--electrum takes PORT or HOST:PORT');
  });

  it('names the option when its port is busy', async () => {
    const { port } = await tcpServer();
    await expect(openBridge(['--electrum', String(port)])).rejects.toThrow(/already in use.*--electrum/);
  });

  it('relays bytes that it cannot read, and answers a caller that has stopped sending', async () => {
    const { bridge, call } = await serving();
    const tab = await bridge.tab();
    const heard = call().end('no JSON').toArray();
    const { ticket, caller } = await tab.next();
    expect(caller).toBe('wallet');
    expect((await (await bridge.socket(`/peer?inbound=${ticket}`)).closed).code).toBe(CLOSE_CODES.local);

    const wallet = await bridge.socket(`/peer?wallet=${ticket}`);
    await until(() => wallet.texts.length === 2);
    expect([wallet.texts, String(wallet.bytes())]).toEqual([[PEER_OPENED, PEER_ENDED], 'no JSON']);
    wallet.socket.send(Buffer.from('nor this'));
    wallet.socket.close();
    expect((await heard).join('')).toBe('nor this');
  });

  it("delivers a long last answer whole, although the tab's end has closed first", async () => {
    const { bridge, call } = await serving();
    const tab = await bridge.tab();
    const caller = call().end('a request');
    const wallet = await bridge.socket(`/peer?wallet=${(await tab.next()).ticket}`);
    await until(() => wallet.texts.includes(PEER_ENDED));
    for (let i = 0; i < 4; i++) wallet.socket.send(Buffer.alloc(LIMITS.peerMessageBytes));
    wallet.socket.close();
    let length = 0;
    for await (const chunk of caller) {
      length += chunk.length;
      await delay(1);
    }
    expect(length).toBe(4 * LIMITS.peerMessageBytes);
  }, 30_000);

  it('hangs up while there is no tab, and on those that wait when the tab goes', async () => {
    const { bridge, call } = await serving();
    expect(await call().toArray()).toEqual([]);
    const tab = await bridge.tab();
    const heard = call().toArray();
    await tab.next();
    tab.socket.terminate();
    expect(await heard).toEqual([]);
  });

  it('takes only so many wallets', async () => {
    const { bridge, call } = await serving();
    const tab = await bridge.tab();
    const { connections } = LIMITS.inbound.wallet;
    for (let i = 0; i < connections; i++) await once(call(), 'connect');
    expect(await call().toArray()).toEqual([]);
    await until(() => tab.texts.length === connections);
  });
});
