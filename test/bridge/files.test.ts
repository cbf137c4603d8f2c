import { mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { runAlertCommand } from '../../bridge/browser/alert-command.ts';
import { appendToLog } from '../../bridge/browser/log-file.ts';
import { LIMITS } from '../../bridge/limits.ts';
import { temporaryFolder } from '../support/processes.ts';
import { openBridge } from './support.ts';

const FILE = '\x01\0\0\0\0\0\0\0and the rest';

describe('mempool files', () => {
  async function open() {
    const bridge = await openBridge();
    const post = (path, body = '', headers = { origin: bridge.origin }) =>
      bridge.http(path, { method: 'POST', headers, body });
    return { post, read: (path) => post(`/mempool/read?${new URLSearchParams({ path })}`) };
  }

  it('are replaced whole or not at all', async () => {
    const { post } = await open();
    expect(await post('/mempool/read')).toMatchObject({ status: 200, body: '' });
    const { body: path } = await post('/mempool/write', FILE);
    expect([readFileSync(path, 'utf8'), statSync(path).mode & 0o777]).toEqual([FILE, 0o600]);
    mkdirSync(`${path}.new`);
    expect((await post('/mempool/write', 'other')).status).toBe(500);
    expect((await post('/mempool/read')).body).toBe(FILE);
  });

  it('are the only files that are given out, and only to the page', async () => {
    const { post, read } = await open();
    const folder = temporaryFolder('files');
    writeFileSync(join(folder, 'pool'), FILE);
    writeFileSync(join(folder, 'notes'), 'not for the page');
    expect((await read(join(folder, 'pool'))).body).toBe(FILE);
    for (const path of [join(folder, 'notes'), folder])
      expect(await read(path)).toMatchObject({ status: 500, body: `${path} is not a mempool file.\n` });
    for (const route of ['/mempool/read', '/mempool/write'])
      for (const headers of [{}, { origin: 'http://example.com' }])
        expect((await post(route, FILE, headers)).status).toBe(403);
  });
});

describe('a headless node', () => {
  it('sets a full log file aside', () => {
    const path = join(temporaryFolder('log'), 'new/debug.log');
    appendToLog(path, 'x'.repeat(LIMITS.logFileBytes));
    appendToLog(path, 'next');
    expect([statSync(`${path}.old`).size, readFileSync(path, 'utf8')]).toEqual([LIMITS.logFileBytes + 1, 'next\n']);
  });

  it.each(['%s', '"%s"', "'%s'"])('gives an alert to its command as words, when it is written %s', async (slot) => {
    const path = join(temporaryFolder('alert'), 'heard');
    runAlertCommand(`echo ${slot} > ${path}`, `a'; echo "b" $(echo c)\n`, () => {});
    await vi.waitFor(() => expect(readFileSync(path, 'utf8').replaceAll("'", '')).toBe('a echo b echo c\n'), 10_000);
  });

  it('does not tell the page its alert command', async () => {
    const bridge = await openBridge(['--set', 'alertnotify=notify --token 123', '--set', 'txindex=1']);
    expect(JSON.parse((await bridge.http('/launch')).body).options.set).toEqual({ txindex: true });
  });
});
