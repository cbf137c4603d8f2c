// Finding a transaction: in the mempool, among the watched ones, by the index, or where the caller says it is.
import type { Located } from '../../chain/lookup-index.ts';
import type { BlockId } from '../../chain/view.ts';
import type { KeptTransaction } from '../../watch/kept.ts';
import { equalBytes, toHex } from '../../wire/bytes.ts';
import type { Txid } from '../../wire/ids.ts';
import type { Transaction } from '../../wire/transaction.ts';
import { invalidAddressOrKey } from '../errors.ts';
import type { Exact } from '../json.ts';
import { positionOf, requireBlock, requireHeader, spentByTransaction } from '../lookup.ts';
import { type Method, method, optional, required } from '../method.ts';
import * as parse from '../parsers.ts';
import type { NodeParts } from '../parts.ts';
import { hashOf } from '../render/block.ts';
import { type Prevout, renderTransaction } from '../render/transaction.ts';
import type { LocatedTransaction } from '../results/transaction.ts';
import { findPrevout } from './coins.ts';

type Answer = Promise<string | Exact<LocatedTransaction>>;

/** None, if the transaction lost an input while this waited for the coins. */
function prevoutsOf({ mempool }: NodeParts, tx: Transaction): Promise<Prevout[]> {
  const outpoints = tx.inputs.map(({ outpoint }) => outpoint);
  return mempool.withOutputs(outpoints, (coins) => {
    const prevouts = outpoints.flatMap((outpoint) => findPrevout(mempool, coins, outpoint) ?? []);
    return prevouts.length === tx.inputs.length ? prevouts : [];
  });
}

/** Where its block stands. */
function placeOf({ chain }: NodeParts, id: BlockId): Partial<Exact<LocatedTransaction>> {
  const isActive = chain.contains(id);
  const time = chain.headers.time(id);
  return {
    blockhash: hashOf(chain, id),
    confirmations: isActive ? chain.height - chain.headers.height(id) + 1 : 0,
    ...(isActive && { time, blocktime: time }),
  };
}

/** The coins that it spent are shown only while its block is stored. */
async function renderKept(parts: NodeParts, { tx, inclusion }: KeptTransaction, verbosity: number): Answer {
  const { chain } = parts;
  if (verbosity <= 0) return toHex(tx.bytes);
  const block = verbosity > 1 ? await chain.readBlock(inclusion.block) : undefined;
  const spent = block && (await spentByTransaction(chain, inclusion.block, block));
  return { ...renderTransaction(tx, chain.network, spent?.[inclusion.index]), ...placeOf(parts, inclusion.block) };
}

async function fromAnywhere(parts: NodeParts, txid: Txid, verbosity: number): Answer {
  const tx = (parts.mempool.get(txid) ?? parts.outbox?.get(txid))?.decode();
  if (tx && verbosity <= 0) return toHex(tx.bytes);
  if (tx) return renderTransaction(tx, parts.chain.network, verbosity > 1 ? await prevoutsOf(parts, tx) : []);
  const kept = await parts.kept.read(txid);
  if (kept) return renderKept(parts, kept, verbosity);
  const found = await parts.indexes?.txindex?.find(txid);
  if (found) return renderLocated(parts, found, verbosity);
  throw invalidAddressOrKey(whyNotFound(parts));
}

/** Clients tell by the first sentence whether there is an index. */
function whyNotFound({ chain, indexes }: NodeParts): string {
  if (!indexes?.txindex)
    return 'No such mempool transaction. Use -txindex (--set txindex=1) or provide a block hash, or look for one with findtransaction.';
  if (!indexes.txindex.isCaughtUp)
    return 'No such mempool transaction. Blockchain transactions are still in the process of being indexed.';
  const pruned = chain.firstStoredHeight > 1 ? ` Blocks below height ${chain.firstStoredHeight} are pruned.` : '';
  return `No such mempool or blockchain transaction.${pruned}`;
}

async function renderLocated(parts: NodeParts, { id, block, index }: Located, verbosity: number): Answer {
  const tx = block.transactions[index];
  if (verbosity <= 0) return toHex(tx.bytes);
  const spent = verbosity > 1 ? await spentByTransaction(parts.chain, id, block) : undefined;
  return { ...renderTransaction(tx, parts.chain.network, spent?.[index]), ...placeOf(parts, id) };
}

async function renderStored(parts: NodeParts, txid: Txid, verbosity: number, id: BlockId): Answer {
  const block = await requireBlock(parts, id);
  const index = positionOf(block, txid);
  if (index < 0) throw invalidAddressOrKey('No such transaction found in the provided block.');
  return renderLocated(parts, { id, block, index }, verbosity);
}

async function fromBlock(parts: NodeParts, txid: Txid, verbosity: number, id: BlockId): Answer {
  const kept = await parts.kept.read(txid);
  const answer = await (kept?.inclusion.block === id
    ? renderKept(parts, kept, verbosity)
    : renderStored(parts, txid, verbosity, id));
  return typeof answer === 'string' ? answer : { in_active_chain: parts.chain.contains(id), ...answer };
}

export function transactionMethods(parts: NodeParts): Method[] {
  const { chain } = parts;
  return [
    method({
      name: 'getrawtransaction',
      category: 'Rawtransactions',
      help: 'Returns a transaction that is in the mempool, is watched, or is in a named block; with txindex, any stored one.',
      params: {
        txid: required(parse.calledAs('parameter 1', parse.txid), 'The transaction.'),
        verbosity: {
          ...optional(parse.verbosity, '0 (default): hex. 1: an object. 2: with its fee and prevouts.', 0),
          alias: 'verbose',
        },
        blockhash: optional(parse.calledAs('parameter 3', parse.blockHash), 'The block that holds it.'),
      },
      run({ txid, verbosity, blockhash }) {
        if (equalBytes(txid, chain.headers.header(chain.headers.genesis).merkleRoot)) {
          throw invalidAddressOrKey(
            'The genesis block coinbase is not considered an ordinary transaction and cannot be retrieved',
          );
        }
        if (!blockhash) return fromAnywhere(parts, txid, verbosity);
        return fromBlock(parts, txid, verbosity, requireHeader(chain, blockhash, 'Block hash not found'));
      },
    }),
  ];
}
