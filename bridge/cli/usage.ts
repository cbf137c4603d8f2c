import { DEFAULT_OPTIONS, MAX_DEFAULT_WORKERS, DEFAULT_PRUNE_MB } from '../../core/options.ts';
import { type Setting, SETTINGS } from '../../core/tuning.ts';

export const DEFAULT_PORT = 8330;

const INDENT = ' '.repeat(26);

function describeSetting([name, { usual, meaning }]: [string, Setting]): string {
  const text = typeof usual === 'string' && usual ? `${meaning} (default ${usual})` : meaning;
  const lines = text.match(/\S.{0,85}(?= |$)/g) ?? [];
  return `  ${name}`.padEnd(INDENT.length) + lines.join(`\n${INDENT}`);
}

export const USAGE = `Usage: tabnode [options]

Serves a fully validating Bitcoin node that runs in a browser tab. Open the URL that it prints.

Network
  --network NAME          mainnet (default), testnet4, testnet3, signet or regtest
  --demo                  regtest against a built-in mining peer; needs no internet
  --connect HOST[:PORT]   use only this peer, with no discovery; repeatable
  --no-connect            no outbound peers and no DNS
  --seed-node HOST[:PORT] ask this node for addresses of peers, beside the DNS seeds; repeatable
  --allow-dial HOST|SUBNET
                          let addnode dial this private host or subnet; repeatable
  --listen [HOST:]PORT    accept inbound peers; on every IPv4 interface unless HOST is given
  --proxy HOST:PORT       reach peers through SOCKS5, onion addresses included

Validation
  --assume-valid HASH|default
                          skip script checks in the ancestors of that block
  --assume-utxo HEIGHT:BLOCKHASH:UTXOHASH
                          trust one more UTXO snapshot; repeatable
  --light                 headers and compact filters only
  --block-filters         build compact filters and serve them
  --stop-at-height N      validate up to N, save and disconnect
  --test-activation-height NAME@HEIGHT
                          regtest only: move bip34, dersig, cltv, csv or segwit; repeatable

Budgets
  --prune MB              keep about this much block data; 0 keeps all. The store remembers it
                          (a new one starts with ${DEFAULT_PRUNE_MB})
  --dbcache MB            coin cache (default ${DEFAULT_OPTIONS.dbcacheMb})
  --max-mempool MB        mempool size (default ${DEFAULT_OPTIONS.maxMempoolMb})
  --workers N             script workers (default: one for each core, up to ${MAX_DEFAULT_WORKERS})

Browser
  --open                  open the page in your browser
  --headless              run the page in a Chromium without a window, and print the node's log
  --datadir DIR           where the headless browser's profile and the RPC cookie go (default ~/.tabnode)
  --profile-dir DIR       your browser's profile, so that the free space of the right disk is watched

Bridge
  --port N                page, relay and RPC, on 127.0.0.1 (default ${DEFAULT_PORT}); each port has its own data
  --electrum [HOST:]PORT  serve wallets by the Electrum protocol, without SSL; on 127.0.0.1 unless HOST is given
  --rpc-user U --rpc-password P
                          RPC login (default: a cookie file, whose path is printed)
  -h, --help              show this text
  -v, --version           show the version

Settings, under Bitcoin Core's names: --set NAME=VALUE, repeatable
${Object.entries<Setting>(SETTINGS).map(describeSetting).join('\n')}`;
