// Watch-only addresses and outpoints. No error repeats what the caller sent: it could be a private key.
import { readPasted, readTarget } from '../../watch/pasted.ts';
import type { Watched } from '../../watch/watched.ts';
import type { Watcher } from '../../watch/watcher.ts';
import { invalidAddressOrKey, invalidParameter } from '../errors.ts';
import { type Method, method, optional, required } from '../method.ts';
import * as parse from '../parsers.ts';
import { renderWatched, renderWatchList } from '../render/watched.ts';
import type { WatchOutcome } from '../results/watch.ts';

const MAX_WATCHED = 50_000;
/** Room for that many entries, and a bound on the time that the wrong file takes to read. */
const MAX_PASTED = { length: 8_000_000, words: 2 * MAX_WATCHED };
const MAX_PAGE = 1000;

/** One text stands for a list of one: `bitcoin-cli` cannot send a list to a method that it does not know. */
const names: parse.Parser<string[]> = {
  parse: (json, name) => (typeof json === 'string' ? [json] : parse.listOf(parse.text).parse(json, name)),
};
const wholeNumber = parse.integerIn(0, 2 ** 31 - 1);
const pageSize = parse.integerIn(1, MAX_PAGE);
const start = optional(wholeNumber, 'How many to skip. Default: 0.', 0);
const fromHeight = optional(wholeNumber, 'The first block to scan. Default: 0, or the first that is stored.', 0);
const pastedText = parse.refine(names, (lines) => lines.join('\n'));

export function watchMethods(watcher: Watcher): Method[] {
  const { network } = watcher.config.chain;

  function requireWatched(name: string): Watched {
    const target = readTarget(name, network);
    if ('reason' in target) throw invalidAddressOrKey(target.message);
    const item = watcher.list.get(target.name);
    if (!item) throw invalidAddressOrKey(`${target.name} is not watched.`);
    return item;
  }

  async function watch(text: string, from: number): Promise<WatchOutcome[]> {
    const tooMany = invalidParameter(`At most ${MAX_WATCHED} entries can be watched. None was added.`);
    const words = text.split(/[\s,;]+|(?=bitcoin:)/i, MAX_PASTED.words + 1).length;
    if (text.length > MAX_PASTED.length || words > MAX_PASTED.words) throw tooMany;
    const entries = readPasted(text, network);
    const targets = entries.filter((entry) => 'name' in entry);
    const fresh = new Set(targets.map(({ name }) => name).filter((name) => !watcher.list.get(name)));
    if (watcher.list.size + fresh.size > MAX_WATCHED) throw tooMany;
    const areNew = await watcher.watch(targets, from);
    let accepted = 0;
    return entries.map(({ line, ...entry }) =>
      'name' in entry
        ? { line, status: areNew[accepted++] ? 'added' : 'already-watched', name: entry.name }
        : { line, status: 'refused', ...entry },
    );
  }

  return [
    method({
      name: 'watchaddresses',
      category: 'Tabnode',
      help:
        'Watches addresses and outpoints, and says what became of each entry.\n' +
        'They are scanned for in the background; listwatched shows how far that is.',
      params: {
        entries: required(
          pastedText,
          'A text or a list of addresses, bitcoin: URIs, raw(HEX), TXID:INDEX or TXID:INDEX@ADDRESS.',
        ),
        from_height: fromHeight,
      },
      run: ({ entries, from_height: from }) => watch(entries, from),
    }),
    method({
      name: 'unwatch',
      category: 'Tabnode',
      help: 'Stops watching addresses and outpoints, and forgets their history.',
      params: { names: required(names, 'What to remove. If one is not watched, none is removed.') },
      run: ({ names }) => watcher.unwatch(names.map(requireWatched)).then(() => null),
    }),
    method({
      name: 'listwatched',
      category: 'Tabnode',
      help: 'Lists what is watched, with balances and the progress of scans.',
      params: { start, count: optional(pageSize, `How many to list, at most ${MAX_PAGE}. Default: 100.`, 100) },
      run: (page) => renderWatchList(watcher, page),
    }),
    method({
      name: 'getwatched',
      category: 'Tabnode',
      help: 'Returns the balance, coins and history of a watched address or outpoint, newest first.',
      params: {
        name: required(parse.text, 'The address or outpoint.'),
        start,
        count: optional(pageSize, `How many coins and transactions, at most ${MAX_PAGE}. Default: 25.`, 25),
      },
      run: ({ name, ...page }) => renderWatched(watcher, requireWatched(name), page),
    }),
    method({
      name: 'rescanwatched',
      category: 'Tabnode',
      help: 'Scans again from a height, in the background.\nWhat was found in blocks that are no longer stored is kept.',
      params: { from_height: fromHeight, names: optional(names, 'What to scan for. Default: all that is watched.') },
      run: ({ from_height: from, names }) =>
        watcher.rescan(names?.map(requireWatched) ?? watcher.list.items, from).then(() => null),
    }),
  ];
}
