import { UNCONFIRMED } from '../../watch/pending.ts';
import { type KnownCoin, movementsOf, newestFirst, type Watched } from '../../watch/watched.ts';
import type { Watcher } from '../../watch/watcher.ts';
import { withCommas } from '../../log.ts';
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
const isConfirmed = ({ height }: { readonly height: number }): boolean => height !== UNCONFIRMED;
const valueOf = (coins: readonly KnownCoin[]): number => coins.reduce((sum, { value }) => sum + value, 0);

/** Of what `PendingPayments.coinsOf` gives. */
function totalsOf(coins: readonly KnownCoin[]): Fields<Pick<WatchList, 'balance' | 'pending'>> {
  const balance = valueOf(coins.filter(isConfirmed));
  return { balance: btc(balance), pending: btc(valueOf(coins.filter((coin) => !coin.spentBy)) - balance) };
}

function warningFor(watcher: Watcher, item: Watched): string | undefined {
  const { source } = watcher.config;
  if (watcher.isBlind(item)) {
    return (
      'Block filters hold scripts, not outpoints. Add it again as TXID:INDEX@ADDRESS, ' +
      'or rescan it from the height of the block that made it.'
    );
  }
  if (item.from <= 1) return undefined;
  const lack = `The history lacks the blocks below ${withCommas(item.from)}`;
  if (item.awaits !== undefined) return `${lack} until the history under the snapshot is verified.`;
  if (source.firstHeight >= item.from) return `${lack}, which this node does not store.`;
  const affects = item.hasOldCoins || source.hasCoins ? '' : ', and the balance lacks their coins';
  return `${lack}${affects}. Rescan from an earlier height to add them.`;
}

function renderSummary(watcher: Watcher, item: Watched, coins: readonly KnownCoin[]): Fields<WatchedSummary> {
  return {
    name: item.name,
    kind: item.outpoint ? 'outpoint' : 'address',
    ...totalsOf(coins),
    coin_count: coins.filter(isConfirmed).length,
    tx_count: item.history.length,
    history_from: item.from <= 1 ? 0 : item.from,
    balance_complete: !watcher.isBlind(item) && (item.hasOldCoins || (!!item.outpoint && item.coins.size > 0)),
    scanning: watcher.progressOf(item),
    warning: warningFor(watcher, item),
  };
}

export function renderWatchList(watcher: Watcher, page: Page): Fields<WatchList> {
  const all = watcher.list.items.map((item) => ({ item, coins: watcher.pending.coinsOf(item) }));
  const distinct = new Map(all.flatMap(({ coins }) => coins.map((coin) => [keyOf(coin.outpoint), coin] as const)));
  return {
    ...totalsOf([...distinct.values()]),
    count: all.length,
    problem: watcher.problem,
    watched: cut(all, page).map(({ item, coins }) => renderSummary(watcher, item, coins)),
  };
}

export function renderWatched(watcher: Watcher, item: Watched, page: Page): Fields<WatchedDetail> {
  const { chain, source } = watcher.config;
  const scanned = watcher.positionOf(item);
  const tipHeight = Math.max(source.goalHeight, chain.headers.height(scanned));
  const confirmationsAt = (height: number): number => Math.max(0, tipHeight - height + 1);
  const coins = watcher.pending.coinsOf(item).sort(newestFirst);
  const history = [...movementsOf(coins, UNCONFIRMED), ...item.history];
  return {
    ...renderSummary(watcher, item, coins),
    coins: cut(coins, page).map((coin) => ({
      txid: displayHash(outpointTxid(coin.outpoint)),
      vout: outpointIndex(coin.outpoint),
      amount: btc(coin.value),
      height: isConfirmed(coin) ? coin.height : undefined,
      confirmations: confirmationsAt(coin.height),
      coinbase: coin.isCoinbase,
      spent_by: coin.spentBy && displayHash(coin.spentBy.txid),
    })),
    history: cut(history, page).map(({ txid, amount, height }) => {
      const block = isConfirmed({ height }) ? chain.headers.ancestor(scanned, height) : undefined;
      return {
        txid: displayHash(txid),
        amount: btc(amount),
        confirmations: confirmationsAt(height),
        ...(block && { height, blockhash: hashOf(chain, block), time: chain.headers.time(block) }),
      };
    }),
    more: Math.max(coins.length, history.length) > page.start + page.count,
  };
}
