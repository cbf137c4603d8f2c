import { encodeAddress } from '../../script/address.ts';
import { type Holding, isConfirmed, movementsOf, oldestFirst, type Place, valueOf } from '../../watch/book.ts';
import { MAX_LOOSE_HASHES } from '../../watch/view.ts';
import type { Watched } from '../../watch/watched.ts';
import type { Watcher } from '../../watch/watcher.ts';
import type { BlockId } from '../../chain/view.ts';
import { keyOf } from '../../wire/bytes.ts';
import { displayHash, outpointIndex, outpointTxid } from '../../wire/ids.ts';
import { btc } from '../amount.ts';
import type { Fields } from '../json.ts';
import type { WatchedDetail, WatchedSummary, WatchList } from '../results/watch.ts';
import { hashOf } from './block.ts';

export interface Page {
  readonly start: number;
  readonly count: number;
}

const cut = <Item>(items: readonly Item[], { start, count }: Page): Item[] => items.slice(start, start + count);
const isMined = ({ made }: Holding): boolean => isConfirmed(made);
const coinsOf = (watcher: Watcher, item: Watched): Holding[] =>
  item.books.flatMap((book) => watcher.pending.coinsOf(book));

function totalsOf(coins: readonly Holding[]): Fields<Pick<WatchList, 'balance' | 'pending'>> {
  const balance = valueOf(coins.filter(isMined));
  return { balance: btc(balance), pending: btc(valueOf(coins.filter((coin) => !coin.spentBy)) - balance) };
}

function renderProgress(watcher: Watcher, item: Watched): WatchedSummary['scanning'] {
  const scanning = watcher.standing.progressOf(item);
  if (!scanning) return undefined;
  const { secondsLeft, ...position } = scanning;
  return { ...position, seconds_left: secondsLeft && Math.ceil(secondsLeft) };
}

function renderSummary(watcher: Watcher, item: Watched, coins: readonly Holding[]): Fields<WatchedSummary> {
  const { standing } = watcher;
  const { branches, history, main, birthday, outpoint, script } = item;
  const firstHeight = 'height' in birthday ? birthday.height : main.from;
  const address = outpoint && script && encodeAddress(script, watcher.config.chain.network);
  return {
    name: item.name,
    kind: branches ? 'account' : outpoint ? 'outpoint' : 'address',
    entry: address && `${item.name}@${address}`,
    label: item.label,
    birthday: firstHeight <= 1 ? 0 : firstHeight,
    gap: branches?.isRanged ? branches.gap : undefined,
    branches: branches?.rows.map(({ branch, used, derived }) => ({ descriptor: branch.text, used, watched: derived })),
    ...totalsOf(coins),
    coin_count: coins.filter(isMined).length,
    tx_count: history.length,
    unvalidated_count: history.filter(({ place }) => !standing.isValidated(place.height)).length,
    history_from: standing.historyFrom(item),
    balance_complete: standing.hasOldCoins(item),
    scanning: renderProgress(watcher, item),
    warning: standing.warningFor(item),
  };
}

/** Those that an entry of the list has taken over do not count. */
function renderLoose(watcher: Watcher): WatchList['script_hashes'] {
  const { loose } = watcher.list;
  const bare = [...loose.slots].filter(({ book }) => book.claims.length === 1);
  if (bare.length === 0) return undefined;
  return {
    count: bare.length,
    limit: MAX_LOOSE_HASHES,
    history_from: watcher.standing.unknownBelow(bare),
    scanning: renderProgress(watcher, loose),
  };
}

export function renderWatchList(watcher: Watcher, page: Page): Fields<WatchList> {
  const all = watcher.list.items.map((item) => ({ item, coins: coinsOf(watcher, item) }));
  const distinct = new Map(all.flatMap(({ coins }) => coins.map((coin) => [keyOf(coin.outpoint), coin] as const)));
  return {
    ...totalsOf([...distinct.values()]),
    count: all.length,
    problem: watcher.problem,
    script_hashes: renderLoose(watcher),
    watched: cut(all, page).map(({ item, coins }) => renderSummary(watcher, item, coins)),
  };
}

export function renderWatched(watcher: Watcher, item: Watched, page: Page): Fields<WatchedDetail> {
  const { chain, source } = watcher.config;
  const { headers } = chain;
  const { top } = watcher.ledger;
  const tipHeight = Math.max(source.goalHeight, headers.height(top));
  const confirmationsOf = ({ height }: Place): number => Math.max(0, tipHeight - height + 1);
  const blockOf = (place: Place): BlockId | undefined =>
    isConfirmed(place) ? headers.ancestor(top, place.height) : undefined;
  const coins = coinsOf(watcher, item).sort((a, b) => oldestFirst(b.made, a.made));
  const history = [...movementsOf(coins, (place) => !isConfirmed(place)), ...item.history];
  return {
    ...renderSummary(watcher, item, coins),
    coins: cut(coins, page).map(({ book, outpoint, value, isCoinbase, made, spentBy }) => ({
      txid: displayHash(outpointTxid(outpoint)),
      vout: outpointIndex(outpoint),
      amount: btc(value),
      height: isConfirmed(made) ? made.height : undefined,
      confirmations: confirmationsOf(made),
      coinbase: isCoinbase,
      address: book.script && encodeAddress(book.script, chain.network),
      spent_by: spentBy && displayHash(spentBy.txid),
    })),
    history: cut(history, page).map(({ place, amount }) => {
      const { txid, height } = place;
      const block = blockOf(place);
      return {
        txid: displayHash(txid),
        amount: btc(amount),
        confirmations: confirmationsOf(place),
        ...(block && {
          height,
          blockhash: hashOf(chain, block),
          time: headers.time(block),
          validated: watcher.standing.isValidated(height),
        }),
      };
    }),
    more: Math.max(coins.length, history.length) > page.start + page.count,
  };
}
