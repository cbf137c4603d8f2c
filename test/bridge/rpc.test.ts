// The test plays the tab.
import { once } from 'node:events';
import { describe, expect, it } from 'vitest';
import { LIMITS } from '../../bridge/limits.ts';
import { until } from '../support/processes.ts';
import { answerTo, LOGIN, LOGIN_FLAGS, openBridge, settled } from './support.ts';

const MIB = 2 ** 20;
const CALL = '{"jsonrpc":"2.0","id":"abc","method":"uptime"}';

async function withTab() {
  const bridge = await openBridge(LOGIN_FLAGS);
  return { bridge, tab: await bridge.tab() };
}

describe('POST /', () => {
  it("is answered at a wallet's path too, and keeps its connection for ten minutes", async () => {
    const { bridge, tab } = await withTab();
    const headers = { ...LOGIN, connection: 'keep-alive' };
    const answer = bridge.http('/wallet/my%20wallet', { method: 'POST', headers, body: CALL });
    tab.send({ type: 'response', id: (await tab.next()).id, status: 200, body: '{}' });
    expect(await answer).toMatchObject({ status: 200, body: '{}', headers: { 'keep-alive': 'timeout=600' } });
  });

  it.each([
    [200, '{"result":21000000.00000000,"note":"é€"}\n'],
    [404, '{"error":{"code":-32601}}\n'],
    [204, ''],
  ])("passes the tab's %i answer on, character for character", async (status, body) => {
    const { bridge, tab } = await withTab();
    const answer = bridge.post('not even JSON: ü');
    const request = await tab.next();
    expect(request.body).toBe('not even JSON: ü');
    tab.send({ type: 'response', id: request.id, status, body });
    expect(await answer).toMatchObject({ status, body });
  });

  it('ignores an offer to upgrade to HTTP/2', async () => {
    const { bridge, tab } = await withTab();
    const answer = bridge.post(CALL, { ...LOGIN, connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c' });
    const request = await tab.next();
    tab.send({ type: 'response', id: request.id, status: 200, body: request.body });
    expect(await answer).toMatchObject({ status: 200, body: CALL });
  });

  it("answers -28 in the caller's dialect while there is no tab", async () => {
    const bridge = await openBridge(LOGIN_FLAGS);
    const [modern, old] = await Promise.all([bridge.post(CALL), bridge.post('{"id":7,"method":"uptime"}')]);
    expect([modern.status, old.status]).toEqual([200, 500]);
    expect(JSON.parse(modern.body)).toMatchObject({ jsonrpc: '2.0', id: 'abc', error: { code: -28 } });
    expect(JSON.parse(old.body)).toMatchObject({ id: 7, result: null, error: { code: -28 } });
  });

  it('answers -28 when the tab goes before it has answered', async () => {
    const { bridge, tab } = await withTab();
    const answer = bridge.post(CALL);
    await tab.next();
    tab.socket.terminate();
    expect(JSON.parse((await answer).body)).toMatchObject({ id: 'abc', error: { code: -28 } });
  });

  it('stays with the first tab until it goes, and takes none of an earlier launch', async () => {
    const { bridge, tab: first } = await withTab();
    await (
      await bridge.socket('/node?launch=earlier')
    ).closed;
    const second = await bridge.tab();
    const lost = bridge.post('one');
    expect((await first.next()).body).toBe('one');
    first.socket.send('not a message');
    await Promise.all([first.closed, lost]);
    const answer = bridge.post('two');
    second.send({ type: 'response', id: (await second.next()).id, status: 200, body: 'second' });
    expect((await answer).body).toBe('second');
  });

  it('carries a full block in hex', async () => {
    const { bridge, tab } = await withTab();
    const answer = bridge.post('0'.repeat(8_000_100), { ...LOGIN, expect: '100-continue' });
    const { id, body } = await tab.next();
    tab.send({ type: 'response', id, status: 200, body: String(body.length) });
    expect((await answer).body).toBe('8000100');
  });

  it('refuses an oversized request before any of its body is sent', async () => {
    const { bridge } = await withTab();
    const outgoing = bridge.begin('/', { method: 'POST', headers: { ...LOGIN, 'content-length': 32 * MIB + 1 } });
    outgoing.flushHeaders();
    expect((await answerTo(outgoing)).status).toBe(413);
  });

  it('refuses one of unstated length once it passes the limit', async () => {
    const { bridge, tab } = await withTab();
    const outgoing = bridge.begin('/', { method: 'POST', headers: { ...LOGIN, connection: 'keep-alive' } });
    outgoing.write(Buffer.alloc(32 * MIB + 1));
    expect((await answerTo(outgoing)).status).toBe(413);
    expect(tab.texts).toEqual([]);
  });

  it('answers 503 when a stalled tab has its fill of requests, even though their clients have left', async () => {
    const { bridge, tab } = await withTab();
    const begin = () => bridge.begin('/', { method: 'POST', headers: LOGIN }).on('error', () => {});
    const waiting = Array.from({ length: LIMITS.rpcRequests }, () => begin().end(CALL));
    await until(() => tab.texts.length === LIMITS.rpcRequests);
    for (const outgoing of waiting) outgoing.destroy();
    expect((await bridge.post(CALL)).status).toBe(503);

    tab.socket.terminate();
    await until(async () => (await bridge.post(CALL)).status === 200);
  });

  it('drops the client that has left its answer unread the longest', async () => {
    const { bridge, tab } = await withTab();
    const responses = [];
    for (let i = 0; i < 4; i++) {
      const outgoing = bridge.begin('/', { method: 'POST', headers: LOGIN }).end(CALL);
      tab.send({ type: 'response', id: (await tab.next()).id, status: 200, body: 'x'.repeat(24 * MIB) });
      responses.push(...(await once(outgoing, 'response')));
    }
    const outcomes = await Promise.allSettled(responses.map((response) => response.toArray()));
    expect(outcomes.map(({ status }) => status)).toEqual(['rejected', 'fulfilled', 'fulfilled', 'fulfilled']);
  });
});

describe('/ws', () => {
  /** A client that the tab has heard from. */
  async function introduce(bridge, tab) {
    const client = await bridge.socket('/ws', LOGIN);
    client.socket.send(CALL);
    const { id, text } = await tab.next();
    expect(text).toBe(CALL);
    tab.send({ type: 'client-heard', id });
    return { ...client, id };
  }

  it('carries messages both ways in order, and tells the tab when a client leaves', async () => {
    const { bridge, tab } = await withTab();
    const { id, texts, socket } = await introduce(bridge, tab);
    for (const text of ['a', 'b', 'c']) tab.send({ type: 'client-message', id, text });
    await until(() => texts.length === 3);
    expect(texts).toEqual(['a', 'b', 'c']);
    socket.close();
    expect(await tab.next()).toEqual({ type: 'client-closed', id });
  });

  it('takes a login as a subprotocol, and answers -28 while there is no tab', async () => {
    const bridge = await openBridge(LOGIN_FLAGS);
    const offer = (login) => bridge.socket('/ws', {}, [`basic.${Buffer.from(login).toString('base64url')}`, 'tabnode']);
    await expect(offer('user:wrong')).rejects.toThrow('401');
    const client = await offer('user:pass:word');
    expect(client.socket.protocol).toBe('tabnode');
    client.socket.send(CALL);
    expect(await client.next()).toMatchObject({ id: 'abc', error: { code: -28 } });
  });

  it('closes its clients when the tab goes, so that they subscribe again', async () => {
    const { bridge, tab } = await withTab();
    const client = await introduce(bridge, tab);
    tab.socket.close();
    expect((await client.closed).code).toBe(1012);
  });

  it('caps its clients', async () => {
    const bridge = await openBridge(LOGIN_FLAGS);
    for (let i = 0; i < LIMITS.rpcClients; i++) await bridge.socket('/ws', LOGIN);
    await expect(bridge.socket('/ws', LOGIN)).rejects.toThrow('503');
  });

  it('drops a client that does not read, and goes on serving the others', async () => {
    const { bridge, tab } = await withTab();
    const [slow, quick] = [await introduce(bridge, tab), await introduce(bridge, tab)];
    slow.socket.pause();
    for (let i = 0; i < 48; i++) {
      tab.send({ type: 'client-message', id: slow.id, text: 'x'.repeat(MIB) });
      tab.send({ type: 'client-message', id: quick.id, text: String(i) });
    }
    expect(await tab.next()).toEqual({ type: 'client-closed', id: slow.id });
    await until(() => quick.texts.length === 48);
  });

  it('stops listening to a client while the tab has not read its messages', async () => {
    const { bridge, tab } = await withTab();
    const client = await bridge.socket('/ws', LOGIN);
    for (let i = 0; i < 10; i++) client.socket.send('x'.repeat(MIB));
    await until(() => tab.texts.length);
    expect(await settled(() => tab.texts.length)).toBe(1);
    for (let i = 0; i < 10; i++) tab.send({ type: 'client-heard', id: (await tab.next()).id });
  });
});
