import { mkdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { AlertCommands } from '../../bridge/browser/alert-command.ts';
import { Headless } from '../../bridge/browser/headless.ts';
import { appendToLog } from '../../bridge/browser/log-file.ts';
import { onInterrupt } from '../../bridge/cli/interrupt.ts';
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

  it('do not pass from one network to another, unless the user puts them there', async () => {
    const { post, read } = await open();
    const { body: path } = await post('/mempool/write?store=mainnet', FILE);
    expect((await post('/mempool/read?store=signet')).body).toBe('');
    expect((await post('/mempool/read?store=mainnet')).body).toBe(FILE);
    expect((await read(path)).body).toBe(FILE);
    writeFileSync(path, `${FILE} of another`);
    expect((await post('/mempool/read?store=signet')).body).toBe(`${FILE} of another`);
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

  it.each(['%s', '"%s"', "'%s'"])('gives an alert to its command as one argument, when written %s', async (slot) => {
    const path = join(temporaryFolder('alert'), 'heard');
    await new AlertCommands([`printf '[%b]' ${slot} > ${path}`], () => {}).tell(`a'; echo "b" $(echo c)\n`);
    expect(readFileSync(path, 'utf8').replaceAll("'", '')).toBe('[a echo b echo c]');
  });

  it('tells of an alert that comes and goes once an hour', async () => {
    const path = join(temporaryFolder('alert'), 'heard');
    const alerts = new AlertCommands([`echo %s >> ${path}`], () => {});
    for (const minute of [0, 30, 61]) await alerts.tell(`Silent. At ${minute}`, minute * 60_000);
    await alerts.tell('Full. At 62', 62 * 60_000);
    expect(readFileSync(path, 'utf8')).toBe('Silent. At 0\nSilent. At 61\nFull. At 62\n');
  });

  it('names the lock that a killed container has left in its profile', async () => {
    const profile = temporaryFolder('profile');
    symlinkSync('old-container-7', join(profile, 'SingletonLock'));
    writeFileSync(join(profile, 'browser'), '#!/bin/sh\nexit 21\n', { mode: 0o755 });
    vi.stubEnv('CHROME_PATH', join(profile, 'browser'));
    onTestFinished(() => vi.unstubAllEnvs());
    await expect(new Headless(profile, () => {}).run('http://127.0.0.1:8330/')).rejects.toThrow(
      /named old-container\. .* delete .*SingletonLock/,
    );
  });

  it.each([
    [false, 1],
    [true, 0],
  ])('if detached is %s, stops %i times on a hang-up', (isDetached, times) => {
    const on = vi.spyOn(process, 'on').mockReturnValue(process);
    const stop = vi.fn();
    onInterrupt(stop, isDetached);
    const [, hangUp] = on.mock.calls.find(([signal]) => signal === 'SIGHUP');
    on.mockRestore();
    hangUp();
    expect(stop).toHaveBeenCalledTimes(times);
  });

  it('does not tell the page its alert command', async () => {
    const bridge = await openBridge(['--set', 'alertnotify=notify --token 123', '--set', 'txindex=1']);
    expect(JSON.parse((await bridge.http('/launch')).body).options.set).toEqual({ txindex: true });
  });
});
