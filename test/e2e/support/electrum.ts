// The real Electrum wallet, headless on regtest, in a folder of its own and with one server on loopback.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { httpRpc } from '../../support/http-rpc.ts';
import { freePort, startProcess, temporaryFolder, until } from '../../support/processes.ts';

export const hasElectrum = process.env.PATH.split(delimiter).some((folder) => existsSync(join(folder, 'electrum')));
export const NO_ELECTRUM = "needs the `electrum` command, as from Debian's package";
if (!hasElectrum && process.env.CI) throw new Error(`CI ${NO_ELECTRUM}`);

const satoshisOf = (bitcoins = 0) => Math.round(Number(bitcoins) * 1e8);

/** Restores a wallet from `seed`, to be served on `port`. Resolves to `{ call, balance, history, output, stop }`. */
export async function restoreInElectrum(seed, port) {
  const folder = temporaryFolder('electrum');
  const [server, rpcport] = [`127.0.0.1:${port}:t`, await freePort()];
  const config = { rpcport, rpcuser: 'u', rpcpassword: 'p', server, oneserver: true, auto_connect: false };
  mkdirSync(join(folder, 'regtest'));
  writeFileSync(join(folder, 'regtest/config'), JSON.stringify(config));
  const own = ['--regtest', '--dir', folder];
  const { output, stop } = startProcess('electrum', [...own, 'daemon', '--oneserver', '--server', server, '-v']);
  const call = httpRpc(`http://127.0.0.1:${rpcport}/`, 'u:p');
  try {
    await until(() => call('version'), 'Electrum to start');
    const { path } = await call('restore', { text: seed });
    await call('load_wallet', { wallet_path: path });
  } catch (error) {
    await stop('SIGKILL');
    throw new Error(output(), { cause: error });
  }
  return {
    call,
    output,
    stop: () => stop('SIGKILL'),
    /** In satoshis. Electrum counts a coin as confirmed only once it has checked its proof. */
    async balance() {
      const { confirmed, unconfirmed } = await call('getbalance');
      return { confirmed: satoshisOf(confirmed), unconfirmed: satoshisOf(unconfirmed) };
    },
    /** By txid, the height at which each transaction has been verified, or 0. */
    async history() {
      const listed = await call('onchain_history');
      const entries = listed.transactions ?? listed;
      return Object.fromEntries(
        entries.map(({ txid, height, confirmations }) => [txid, confirmations > 0 ? height : 0]),
      );
    },
  };
}
