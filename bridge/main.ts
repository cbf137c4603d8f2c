#!/usr/bin/env node
// The `tabnode` command.
import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import manifest from '../package.json' with { type: 'json' };
import { startBridge } from './bridge.ts';
import { readConfig, remarksOn } from './cli/arguments.ts';
import { readFlags } from './cli/flags.ts';
import { onInterrupt } from './cli/interrupt.ts';
import { USAGE } from './cli/usage.ts';
import { UsageError } from './config.ts';
import { formatEndpoint } from './endpoint.ts';
import { systemInternet } from './peers/internet.ts';

async function run(args: readonly string[]): Promise<void> {
  const flags = readFlags(args);
  if (flags.help) return console.log(USAGE);
  if (flags.version) return console.log(manifest.version);

  const config = readConfig(flags);
  const bridge = await startBridge(config, {
    webRoot: fileURLToPath(new URL('../web', import.meta.url)),
    dataFolder: join(homedir(), '.tabnode'),
    internet: systemInternet,
    warn: (message) => console.error(`tabnode: ${message}`),
  });
  onInterrupt(() => {
    bridge.close();
    process.exit();
  });
  const lines = [
    `Tabnode is ready. Open ${bridge.url} and keep the tab open: the node runs there.`,
    bridge.cookiePath && `RPC cookie file: ${bridge.cookiePath}`,
    config.listen && `Accepting peers on ${formatEndpoint(config.listen)}`,
    config.electrum && `Serving wallets on ${formatEndpoint(config.electrum)} (Electrum protocol, without SSL)`,
    ...remarksOn(config),
  ];
  console.log(lines.filter(Boolean).join('\n'));
}

try {
  await run(process.argv.slice(2));
} catch (error) {
  if (!(error instanceof UsageError)) throw error;
  console.error(`tabnode: ${error.message}`);
  process.exitCode = 1;
}
