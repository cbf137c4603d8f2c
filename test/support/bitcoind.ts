// A real Bitcoin Core on regtest, for those who point BITCOIND at one. It talks to loopback only.
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { httpRpc } from './http-rpc.ts';
import { freePort, startProcess, until } from './processes.ts';

const { BITCOIND } = process.env;
export const hasBitcoind = Boolean(BITCOIND);
export const NO_BITCOIND = 'needs BITCOIND to name a Bitcoin Core binary';

const OFFLINE = ['-regtest', '-dnsseed=0', '-fixedseeds=0', '-listenonion=0', '-natpmp=0', '-discover=0'];

/** Runs the bitcoin-cli beside BITCOIND, and resolves to what it prints. */
export async function bitcoinCli(args) {
  const cli = join(dirname(BITCOIND), 'bitcoin-cli');
  const { stdout } = await promisify(execFile)(cli, ['-noconf', ...args], { maxBuffer: 2 ** 28 });
  return stdout.trim();
}

/** Resolves to `{ address, rpc(method, params), datadir, pid, stop() }` once Core answers. */
export async function startBitcoind(extraArgs = []) {
  const datadir = mkdtempSync(join(tmpdir(), 'tabnode-core-'));
  const address = `127.0.0.1:${await freePort()}`;
  const rpcPort = await freePort();
  const core = startProcess(BITCOIND, [
    ...OFFLINE,
    `-datadir=${datadir}`,
    '-listen=1',
    `-bind=${address}`,
    '-connect=0',
    '-rpcbind=127.0.0.1',
    '-rpcallowip=127.0.0.1',
    `-rpcport=${rpcPort}`,
    '-rpcuser=core',
    '-rpcpassword=core',
    ...extraArgs,
  ]);
  const rpc = httpRpc(`http://127.0.0.1:${rpcPort}/`, 'core:core');
  const stop = async () => {
    await core.stop('SIGKILL');
    rmSync(datadir, { recursive: true, force: true });
  };
  try {
    await core.printed(/Done loading/);
    await until(() => rpc('getbestblockhash'), 'Bitcoin Core to answer');
  } catch (error) {
    await stop();
    throw error;
  }
  return { address, rpc, datadir, pid: core.pid, stop };
}
