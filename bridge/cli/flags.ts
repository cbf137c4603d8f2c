// Splits the command line into flags. What they mean is arguments.ts's job.
import { parseArgs, type ParseArgsConfig } from 'node:util';
import { holdsSecret, SECRET_MESSAGE } from '../../core/input/secrets.ts';
import { UsageError } from '../config.ts';
import { spellOption } from './spelling.ts';

const text = { type: 'string' } as const;
const texts = { type: 'string', multiple: true } as const;
const toggle = { type: 'boolean' } as const;

const FLAGS = {
  network: text,
  port: text,
  connect: texts,
  'no-connect': toggle,
  'seed-node': texts,
  'allow-dial': texts,
  demo: toggle,
  'stop-at-height': text,
  prune: text,
  dbcache: text,
  'max-mempool': text,
  workers: text,
  'assume-valid': text,
  'assume-utxo': texts,
  light: toggle,
  'block-filters': toggle,
  listen: text,
  electrum: text,
  proxy: text,
  'rpc-user': text,
  'rpc-password': text,
  'test-activation-height': texts,
  set: texts,
  headless: toggle,
  open: toggle,
  datadir: text,
  'profile-dir': text,
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

export const OPTION_NAMES = Object.keys(FLAGS);

export type Flags = ReturnType<typeof parseArgs<{ options: typeof FLAGS }>>['values'];

/** Only the name is repeated: the value could be a password. */
function notAnOption(argument: string): UsageError {
  const [given] = argument.split('=');
  if (holdsSecret(given)) return new UsageError(SECRET_MESSAGE);
  const ours = spellOption(given, OPTION_NAMES);
  return new UsageError(`${JSON.stringify(given)} is not an option; ${ours ? `write ${ours}` : 'see --help'}.`);
}

/** As in Bitcoin Core, `0` in place of an address means none. */
function withoutZeros({ connect, listen, proxy, ...rest }: Flags): Flags {
  const peers = connect?.filter((peer) => peer !== '0');
  return {
    ...rest,
    ...(peers?.length && { connect: peers }),
    ...(connect?.includes('0') && { 'no-connect': true }),
    ...(listen && listen !== '0' && { listen }),
    ...(proxy && proxy !== '0' && { proxy }),
  };
}

/** Node's strict mode makes the same checks, but explains them in several lines meant for programmers. */
export function readFlags(args: readonly string[]): Flags {
  const options: NonNullable<ParseArgsConfig['options']> = FLAGS;
  const { values, tokens } = parseArgs({ args: [...args], options, strict: false, tokens: true });
  for (const token of tokens) {
    if (token.kind === 'option-terminator') continue;
    if (token.kind === 'positional' || !Object.hasOwn(options, token.name)) {
      throw notAnOption(args[token.index]);
    }
    const { name, value, inlineValue } = token;
    if (options[name].type === 'boolean') {
      if (value !== undefined && value !== '1')
        throw new UsageError(`--${name} takes no value; give it or leave it out.`);
      values[name] = true;
    } else if (!value || (!inlineValue && value.startsWith('--'))) {
      throw new UsageError(`--${name} needs a value.`);
    } else if (!options[name].multiple && value !== values[name]) {
      throw new UsageError(`--${name} is given twice, with different values.`);
    }
  }
  return withoutZeros(values as Flags);
}
