// Splits the command line into flags. What they mean is arguments.ts's job.
import { parseArgs, type ParseArgsConfig } from 'node:util';
import { UsageError } from '../config.ts';

const text = { type: 'string' } as const;
const texts = { type: 'string', multiple: true } as const;
const toggle = { type: 'boolean' } as const;

const FLAGS = {
  network: text,
  port: text,
  connect: texts,
  'no-connect': toggle,
  demo: toggle,
  'stop-at-height': text,
  prune: text,
  dbcache: text,
  'max-mempool': text,
  'assume-valid': text,
  'assume-utxo': texts,
  light: toggle,
  'block-filters': toggle,
  listen: text,
  proxy: text,
  'rpc-user': text,
  'rpc-password': text,
  'test-activation-height': texts,
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

export type Flags = ReturnType<typeof parseArgs<{ options: typeof FLAGS }>>['values'];

/** Node's strict mode makes the same checks, but explains them in several lines meant for programmers. */
export function readFlags(args: readonly string[]): Flags {
  const options: NonNullable<ParseArgsConfig['options']> = FLAGS;
  const { values, tokens } = parseArgs({ args: [...args], options, strict: false, tokens: true });
  for (const token of tokens) {
    if (token.kind === 'option-terminator') continue;
    if (token.kind === 'positional' || !Object.hasOwn(options, token.name)) {
      throw new UsageError(`${JSON.stringify(args[token.index].split('=')[0])} is not an option; see --help.`);
    }
    const { name, value, inlineValue } = token;
    if (options[name].type === 'boolean') {
      if (value !== undefined) throw new UsageError(`--${name} takes no value.`);
    } else if (!value || (!inlineValue && value.startsWith('--'))) {
      throw new UsageError(`--${name} needs a value.`);
    } else if (!options[name].multiple && value !== values[name]) {
      throw new UsageError(`--${name} is given twice, with different values.`);
    }
  }
  return values as Flags;
}
