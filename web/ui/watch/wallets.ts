// What to tell someone about their wallets.
import type { ConnectedWallet, ElectrumInfo } from '../../../core/rpc/results/electrum.ts';
import type { Tone } from '../parts/tone.ts';

/** How long the page goes on saying why a wallet was hung up on. */
const DISMISSAL_SECONDS = 120;
const EVERY_INTERFACE = ['0.0.0.0', '[::]'];

/** What a wallet on this computer types. A server on every interface is on loopback too. */
export function serverOf(address: string): { host: string; port: string } {
  const colon = address.lastIndexOf(':');
  const host = address.slice(0, colon);
  return { host: EVERY_INTERFACE.includes(host) ? '127.0.0.1' : host, port: address.slice(colon + 1) };
}

export function electrumCommand(address: string, network: string): string {
  const { host, port } = serverOf(address);
  const flag = network === 'mainnet' ? '' : network === 'testnet3' ? ' --testnet' : ` --${network}`;
  return `electrum${flag} --oneserver --server ${host}:${port}:t`;
}

export function standingOf({ unknown_history, partial, scanning }: ConnectedWallet): { tone: Tone; label: string } {
  if (unknown_history > 0) return { tone: 'warn', label: 'Older history unknown' };
  if (scanning > 0) return { tone: 'info', label: 'Scanning' };
  return partial > 0 ? { tone: 'warn', label: 'Partial history' } : { tone: 'good', label: 'Up to date' };
}

export function recentDismissal({ last_dismissal: last }: ElectrumInfo, now: number): string | undefined {
  return last && now - last.time < DISMISSAL_SECONDS ? last.reason : undefined;
}
