// `blockchain.scripthash.*`
import type { ScriptHash, ScriptState, WalletView } from '../../watch/view.ts';
import { displayHash, outpointIndex, outpointTxid } from '../../wire/ids.ts';
import type { Client } from '../client.ts';
import type { Method, Methods } from '../exchange.ts';
import { historyOf, pendingOf } from '../history.ts';

const listUnspent = ({ unspent }: ScriptState): unknown =>
  unspent.map(({ outpoint, value, height = 0 }) => ({
    tx_hash: displayHash(outpointTxid(outpoint)),
    tx_pos: outpointIndex(outpoint),
    height,
    value,
  }));

export function scriptHashMethods(view: WalletView): Methods {
  /** Answers with what a short scan has found. Subscribers hear of the rest as it turns up. */
  function afterScan(answer: (hash: ScriptHash, client: Client) => unknown): Method {
    return async (params, client) => {
      const hash = params.hash<ScriptHash>('scripthash');
      client.noteInterest(hash);
      await view.follow(hash);
      return () => answer(hash, client);
    };
  }
  const fromState = (answer: (state: ScriptState) => unknown): Method =>
    afterScan((hash) => answer(view.stateOf(hash)));

  return {
    'blockchain.scripthash.get_balance': fromState(({ confirmed, unconfirmed }) => ({ confirmed, unconfirmed })),
    'blockchain.scripthash.get_history': fromState(historyOf),
    'blockchain.scripthash.get_mempool': fromState(pendingOf),
    'blockchain.scripthash.listunspent': fromState(listUnspent),
    'blockchain.scripthash.subscribe': afterScan((hash, client) => client.subscribe(hash)),
    'blockchain.scripthash.unsubscribe'(params, client) {
      const hash = params.hash<ScriptHash>('scripthash');
      return () => client.unsubscribe(hash);
    },
  };
}
