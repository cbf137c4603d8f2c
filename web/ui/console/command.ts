// A line of the console, written as for bitcoin-cli: `getblock HASH 2`, or `bitcoin-cli -named getblock blockhash=HASH`.
import type { NetworkName } from '../../../core/consensus/network.ts';
import { holdsSecret, SECRET_MESSAGE } from '../../../core/input/secrets.ts';
import { readOutpoint, readSubject } from '../../../core/input/subject.ts';
import { anyOf, InputError } from '../../../core/input/text.ts';
import { readAmount, readWholeNumber } from '../../../core/input/values.ts';
import type { MethodHelp } from './help.ts';
import { splitWords, withHexJoined, type Word } from './words.ts';

export interface Command {
  readonly method: string;
  readonly params: readonly unknown[] | Readonly<Record<string, unknown>>;
}

/** What the node is, and what its `help` lists. */
export interface Context {
  readonly network?: NetworkName;
  readonly methods?: readonly MethodHelp[];
}

/** The program with its path. `$cli` is what the manual calls it. */
const PROGRAM = /^(\$cli|(.*[\\/])?bitcoin-cli(\.exe)?)$/i;
/** What a shell shows before a command. */
const PROMPT = anyOf(
  '',
  /^PS [^>]{0,200}> ?/,
  /^[A-Z]:\\[^>]{0,200}> ?/,
  // `[alice@home ~]$`, `alice@home:~$`, or the sign alone.
  /^(\[[^\]]{0,99}\]|\S{1,99}@\S{1,200}( \S{1,200})? ?)?[$%>#❯] ?(?!cli)/,
);
/** What starts the program as another user or in a container, and PowerShell's `&`. */
const LAUNCHER = /^(sudo|docker|podman) (.{0,200}? )??(?=\S{0,200}bitcoin-cli|\$cli)|^& /;
/** A pipe, a second command, a redirection, or a variable of sh or cmd. */
const SHELL_SYNTAX = /^(\||&&|;|\d?>$|\$\(|\$[A-Z{]|%\w+%$)/;
/** How each shell has the quotes of JSON written, and what it makes of them. */
const SHELL_ESCAPES: readonly (readonly [RegExp, string])[] = [
  [/\\"/g, '"'],
  [/[\\`^]{1,7}"/g, '"'],
  [/"{2,3}/g, '"'],
  [/\\(\W)/g, '$1'],
];
/** They say how to reach a node, and the console has reached it. */
const CONNECTION_OPTION =
  /^(rpc(connect|port|user|password|cookiefile|wait|waittimeout|clienttimeout|wallet)|datadir|conf|color|(no)?named|)$/;
const NETWORK_OPTIONS: Readonly<Record<string, NetworkName>> = {
  main: 'mainnet',
  mainnet: 'mainnet',
  test: 'testnet3',
  testnet: 'testnet3',
  testnet3: 'testnet3',
  testnet4: 'testnet4',
  signet: 'signet',
  regtest: 'regtest',
};
const INSTEAD: Readonly<Record<string, string>> = {
  getinfo: 'getblockchaininfo',
  netinfo: 'getpeerinfo',
  generate: 'generatetoaddress',
};

/** A word processor turns a hyphen into a dash. */
const isOption = ({ text, isQuoted }: Word): boolean => !isQuoted && /^[-–—]/.test(text);

function checkOption(word: string, network: NetworkName | undefined): void {
  const [name, value] = word
    .replace(/^[-–—]+/, '')
    .toLowerCase()
    .split('=');
  if (value === undefined && /^(rpc(?!wait$)|datadir|conf|chain)/.test(name))
    throw new InputError(`Write -${name.slice(0, 20)}=VALUE, with no space.`);
  if (CONNECTION_OPTION.test(name)) return;
  const named = NETWORK_OPTIONS[name === 'chain' ? value : name];
  if (typeof named !== 'string') {
    const advice = Object.hasOwn(INSTEAD, name) ? ` Use ${INSTEAD[name]}.` : '';
    throw new InputError(`The console does not have the option -${name.slice(0, 20)}.${advice}`);
  }
  if (network && named !== network && value !== '0')
    throw new InputError(`This command is for ${named}, and the node is on ${network}.`);
}

/** A hash or an address in a form that the other boxes take: with `0x`, as a URI, or as a link. */
function plainText(text: string): string {
  if (!/^(0x[0-9a-f]|bitcoin:|https?:)\S+$/i.test(text)) return text;
  if (/^0x[0-9a-f]+$/i.test(text)) return text.slice(2);
  const subject = readSubject(text);
  if (subject.kind === 'outpoint') return `${subject.txid}:${subject.index}`;
  return 'hex' in subject ? subject.hex : 'text' in subject ? subject.text : String(subject.height);
}

/** Undefined for text that is not meant as JSON. */
function jsonOf(text: string): unknown {
  for (const json of new Set([text, ...SHELL_ESCAPES.map(([escape, plain]) => text.replace(escape, plain))])) {
    try {
      return JSON.parse(json);
    } catch {
      continue;
    }
  }
  if (/^\[\s*'/.test(text)) throw new InputError('This is not valid JSON, whose texts stand in double quotes.');
  if (/^[[{]/.test(text) && /["{]/.test(text)) throw new InputError(`This is not valid JSON: ${text.slice(0, 80)}`);
  return undefined;
}

/** `usage` shows a parameter that takes text in quotes. It is undefined for a method that the node does not list. */
function valueOf({ text, isQuoted }: Word, usage: string | undefined): unknown {
  if (text === 'null' && !isQuoted) return null;
  // The watch list has a reader of its own, which keeps the label of a URI.
  if (usage === 'entries' && !/^\[\s*[\\`^]?"/.test(text)) return text;
  // A hash can happen to read as a number. No real number is this long.
  if (usage?.startsWith('"') || (text.length >= 20 && !/[^0-9a-f]/i.test(text))) return plainText(text);
  if (/feerate|amount/.test(usage ?? '')) return readAmount(text) ?? text;
  const value =
    (/^[["(]/.test(text) ? undefined : readWholeNumber(text)) ??
    jsonOf(/^(true|false)$/i.test(text) ? text.toLowerCase() : text);
  return value ?? (text === 'null' ? null : plainText(text));
}

/** Where a method takes a txid and then an index, `TXID:INDEX` gives both. */
function withOutpointParted(words: readonly Word[], usage: string): readonly Word[] {
  const [first, ...others] = words;
  const outpoint = first && !first.name && /^\w+ "txid" n\b/.test(usage) && readOutpoint(first.text);
  if (!outpoint || outpoint.address) return words;
  return [{ ...first, text: outpoint.txid }, { ...first, text: String(outpoint.index) }, ...others];
}

function paramsOf(given: readonly Word[], usage = ''): Command['params'] {
  const words = withOutpointParted(given, usage);
  const usages = usage
    .split(' ')
    .slice(1)
    .filter((word) => !'()'.includes(word));
  const usageOf = (name: string): string | undefined => usages.find((each) => each.replace(/\W/g, '') === name);
  const positional = words.filter((word) => !word.name).map((word, at) => valueOf(word, usages[at]));
  const named = words.flatMap((word) => (word.name ? [[word.name, valueOf(word, usageOf(word.name))] as const] : []));
  const lastPlaces = new Map(named.map(([name], at) => [name, at]));
  const repeated = named.find(([name], at) => lastPlaces.get(name) !== at);
  if (repeated) throw new InputError(`The parameter ${repeated[0]} is given twice.`);
  if (named.length === 0) return positional;
  return { ...(positional.length > 0 && { args: positional }), ...Object.fromEntries(named) };
}

/** Throws an `InputError` when the line cannot be understood. */
export function parseCommand(line: string, { network, methods = [] }: Context = {}): Command {
  if (holdsSecret(line)) throw new InputError(SECRET_MESSAGE);
  const words = splitWords(
    line
      .trim()
      .replace(/^`+([^`]*)`+$/, '$1')
      .replace(PROMPT, '')
      .replace(LAUNCHER, '')
      .replace(/^bitcoin rpc /, '')
      .replace(/;$/, ''),
  );
  const bare = words.filter(({ isQuoted }) => !isQuoted).map(({ text }) => text);
  if (bare.slice(1).some((text) => SHELL_SYNTAX.test(text))) {
    throw new InputError(
      'The console is not a shell: it has no pipes or variables. Give one command, with its values written out.',
    );
  }
  const start = words.findIndex((word) => !PROGRAM.test(word.text) && !isOption(word));
  for (const word of words.slice(0, start < 0 ? undefined : start)) if (isOption(word)) checkOption(word.text, network);
  if (start < 0) throw new InputError('Type the name of a method, or “help”.');
  const [{ text }, ...args] = words.slice(start);
  if (args.some((word) => !word.isQuoted && word.text.includes('bitcoin-cli')))
    throw new InputError('These are several commands. Give one at a time.');
  if (args.some((word) => isOption(word) && /^\W+[a-z]/i.test(word.text)))
    throw new InputError('Options go before the name of the method.');
  if (args.some((word, at) => /^0\d\d$/.test(word.text) && /^\d{1,3}$/.test(args[at - 1]?.text ?? ''))) {
    throw new InputError('A space parts two parameters. Write the number without it.');
  }
  if (bare.includes('=')) throw new InputError('Write NAME=VALUE, with no spaces.');
  const method = text.toLowerCase();
  if (!/^\w+$/.test(method))
    throw new InputError('A command is the name of a method, then its parameters, with spaces between them.');
  return { method, params: paramsOf(withHexJoined(args), methods.find(({ name }) => name === method)?.usage) };
}
