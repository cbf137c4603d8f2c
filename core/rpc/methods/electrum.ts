// Between RPC and the Electrum server: each shows something of the other.
import type { Network } from '../../consensus/network.ts';
import type { CoreDialect } from '../../electrum/methods/transactions.ts';
import type { ElectrumServer } from '../../electrum/server.ts';
import { PROTOCOL_MAX, PROTOCOL_MIN } from '../../electrum/versions.ts';
import { writeJson } from '../json.ts';
import { type Method, method } from '../method.ts';
import { renderTransaction } from '../render/transaction.ts';
import type { ElectrumInfo } from '../results/electrum.ts';
import type { RpcServer } from '../server.ts';

/** A wallet's transaction takes the same way as any other, and meets the same guards against overpaying. */
export const coreDialect = (network: Network, rpc: () => RpcServer): CoreDialect => ({
  describe: (tx) => JSON.parse(writeJson(renderTransaction(tx, network))) as object,
  sendRawTransaction: (hex) => rpc().call('sendrawtransaction', [hex]),
  submitPackage: (hexes) => rpc().call('submitpackage', [hexes]),
});

export function electrumMethods(server: ElectrumServer, address: string | undefined): Method[] {
  return [
    method({
      name: 'getelectruminfo',
      category: 'Tabnode',
      help: 'Returns the address of the Electrum server, its wallets, and how much of their history is unknown.',
      run: (): ElectrumInfo => ({
        address,
        protocol_min: PROTOCOL_MIN,
        protocol_max: PROTOCOL_MAX,
        has_all_blocks: server.hasAllBlocks,
        wallets: server.wallets.map(([{ client, address, requestCount }, { id, time }]) => {
          const { scanning, partial, unknown } = client.coverage();
          return {
            id,
            address,
            client: client.name ?? '',
            protocol: client.protocol,
            conntime: time,
            requests: requestCount,
            subscriptions: client.subscriptionCount,
            scanning,
            partial,
            unknown_history: unknown,
          };
        }),
        last_dismissal: server.lastDismissal,
      }),
    }),
  ];
}
