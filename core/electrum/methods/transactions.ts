// `blockchain.transaction.*`
import type { HeaderView } from '../../chain/view.ts';
import { messageOf } from '../../log.ts';
import type { FoundTransaction, Inclusion, WalletView } from '../../watch/view.ts';
import { toHex } from '../../wire/bytes.ts';
import { displayHash, type Txid } from '../../wire/ids.ts';
import type { Transaction } from '../../wire/transaction.ts';
import { ElectrumError, ErrorCode, refusal } from '../errors.ts';
import type { Methods } from '../exchange.ts';

/** The part of `submitpackage`'s answer that is read here. */
export interface PackageReport {
  readonly package_msg: string;
  readonly 'tx-results': Readonly<Record<string, { readonly txid: string; readonly error?: string }>>;
}

/** What the protocol defines as "whatever Bitcoin Core answers". A refusal is thrown, in Core's words. */
export interface CoreDialect {
  describe(tx: Transaction): object;
  sendRawTransaction(hex: string): Promise<string>;
  submitPackage(hexes: readonly string[]): Promise<PackageReport>;
}

/** Wallets look for the first sentence. */
const NO_TRANSACTION =
  'No such mempool or blockchain transaction. Tabnode keeps no index of all transactions: it has those of watched ' +
  'scripts and of the mempool, and their parents where their blocks can be had.';

/** Nothing may come before Core's reject code: Sparrow reads it from the start of the message. */
function passOnRefusal(error: unknown): never {
  throw refusal(messageOf(error));
}

export function transactionMethods(headers: HeaderView, view: WalletView, dialect: CoreDialect): Methods {
  function describe({ tx, inclusion }: FoundTransaction): object {
    if (!inclusion || !headers.descendsFrom(view.tip, inclusion.block)) return dialect.describe(tx);
    const { block } = inclusion;
    return {
      ...dialect.describe(tx),
      blockhash: displayHash(headers.hash(block)),
      // Sparrow and BlueWallet work out the height from this and the tip that they were told.
      confirmations: headers.height(view.tip) - headers.height(block) + 1,
      time: headers.time(block),
      blocktime: headers.time(block),
    };
  }

  const isAt = (inclusion: Inclusion | undefined, height: number): inclusion is Inclusion =>
    height <= headers.height(view.tip) && inclusion?.block === headers.ancestor(view.tip, height);

  return {
    async 'blockchain.transaction.get'(params) {
      const [txid, isVerbose] = [params.hash<Txid>('tx_hash'), params.flag('verbose')];
      const found = await view.transaction(txid);
      if (!found) throw new ElectrumError(ErrorCode.NOT_FOUND, NO_TRANSACTION);
      return () => (isVerbose ? describe(found) : toHex(found.tx.bytes));
    },
    async 'blockchain.transaction.get_merkle'(params) {
      const [txid, height] = [params.hash<Txid>('tx_hash'), params.count('height')];
      const { inclusion } = (await view.transaction(txid, height)) ?? {};
      if (!isAt(inclusion, height))
        throw refusal(`tx ${displayHash(txid)} not in block at height ${height}, or that block cannot be had.`);
      return { block_height: height, pos: inclusion.index, merkle: inclusion.branch.map(displayHash) };
    },
    async 'blockchain.transaction.id_from_pos'(params) {
      const [height, index, withProof] = [params.count('height'), params.count('tx_pos'), params.flag('merkle')];
      const found = height <= headers.height(view.tip) ? await view.transactionAt(height, index) : undefined;
      if (!found || !isAt(found.inclusion, height))
        throw refusal(`no tx at position ${index} in block at height ${height}, or that block cannot be had.`);
      const txid = displayHash(found.tx.txid);
      return withProof ? { tx_hash: txid, merkle: found.inclusion.branch.map(displayHash) } : txid;
    },
    'blockchain.transaction.broadcast': (params) =>
      dialect.sendRawTransaction(params.text('raw_tx')).catch(passOnRefusal),
    async 'blockchain.transaction.broadcast_package'(params) {
      const [hexes, isVerbose] = [params.texts('raw_txs'), params.flag('verbose')];
      const report = await dialect.submitPackage(hexes).catch(passOnRefusal);
      if (isVerbose) return report;
      if (report.package_msg === 'success') return { success: true };
      const errors = Object.values(report['tx-results']).flatMap(({ txid, error }) => (error ? { txid, error } : []));
      return { success: false, errors };
    },
  };
}
