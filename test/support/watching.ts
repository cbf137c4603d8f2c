// Chains that pay known addresses, plain bookkeeping of what they hold, and a peer that serves filters.
import { buildFilter, nextFilterHeader } from '../../core/filters/basic-filter.ts';
import { hash256, sha256 } from '../../core/crypto/hashes.ts';
import { encodeAddress } from '../../core/script/address.ts';
import { witnessOutputScript } from '../../core/script/templates.ts';
import { equalBytes, keyOf } from '../../core/wire/bytes.ts';
import { displayHash, makeOutpoint } from '../../core/wire/ids.ts';
import { Service } from '../../core/wire/net-address.ts';
import { Transaction } from '../../core/wire/transaction.ts';
import { ANYONE, GENESIS, mineBlock, regtest } from './chain.ts';
import { FULL_NODE } from './scripted-peer.ts';

/** An address that anyone can spend from, with `witness`. */
export function owner(number) {
  const program = Uint8Array.of(1, number, 0x75, 0x51);
  const script = witnessOutputScript(0, sha256(program));
  return { script, address: encodeAddress(script, regtest), witness: [program] };
}

export const OWNERS = [0, 1, 2].map((number) => owner(0x20 + number));

/** Spends an output of `tx` that is an owner's or anyone's, to `[owner, satoshis]` pairs. The rest is the fee. */
export function transfer(tx, index, ...payments) {
  const from = OWNERS.find(({ script }) => equalBytes(script, tx.outputs[index].script));
  return Transaction.from({
    inputs: [{ outpoint: makeOutpoint(tx.txid, index), witness: from?.witness ?? [] }],
    outputs: payments.map(([to, value]) => ({ value, script: to?.script ?? ANYONE })),
  });
}

/** `base` and `count` more blocks. Once coins are mature, every other block moves some among the owners and others. */
export function extend(base, count, random, tag = 0) {
  const blocks = [...base];
  const anyOwner = () => OWNERS[random(OWNERS.length + 1)];
  while (blocks.length < base.length + count) {
    const parent = blocks.at(-1) ?? GENESIS;
    const coins = [...(parent.coins ?? [])];
    const transactions = [];
    for (let left = parent.height >= 100 && random(2) ? 1 + random(3) : 0; left > 0; left--) {
      const mature = coins.filter(({ tx, height }) => !tx.isCoinbase || parent.height - height >= 99);
      const { tx, index } = coins.splice(coins.indexOf(mature.at(-1 - random(Math.min(4, mature.length)))), 1)[0];
      const half = Math.floor(tx.outputs[index].value / 2);
      transactions.push(transfer(tx, index, [anyOwner(), half], [anyOwner(), half]));
      coins.push(...[0, 1].map((index) => ({ tx: transactions.at(-1), index, height: parent.height + 1 })));
    }
    const block = mineBlock(parent, transactions, { tag, payout: random(10) ? ANYONE : OWNERS[0].script });
    blocks.push(
      Object.assign(block, { coins: [...coins, { tx: block.transactions[0], index: 0, height: block.height }] }),
    );
  }
  return blocks;
}

/** For each block, the outputs that it spends. */
function spentIn(blocks) {
  const outputs = new Map();
  return blocks.map((block) =>
    block.transactions.map((tx) => {
      tx.outputs.forEach((output, index) => outputs.set(keyOf(makeOutpoint(tx.txid, index)), output));
      return tx.isCoinbase ? [] : tx.inputs.map(({ outpoint }) => outputs.get(keyOf(outpoint)));
    }),
  );
}

/** What an owner has after `blocks`, and its history from a height on, in the form of `booksOf`. */
export function expectedBooks(blocks, { script }, fromHeight = 0) {
  const own = (outputs) => outputs.filter((output) => equalBytes(output.script, script));
  const total = (outputs) => own(outputs).reduce((sum, { value }) => sum + value, 0);
  const spent = spentIn(blocks);
  const books = { satoshis: 0, coins: 0, history: [] };
  blocks.forEach((block, at) =>
    block.transactions.forEach((tx, index) => {
      const [paid, taken] = [own(tx.outputs), own(spent[at][index])];
      const amount = total(paid) - total(taken);
      books.satoshis += amount;
      books.coins += paid.length - taken.length;
      if (paid.length + taken.length === 0 || at + 1 < fromHeight) return;
      books.history.unshift([displayHash(tx.txid), displayHash(block.hash), amount]);
    }),
  );
  return books;
}

export const satoshisOf = (bitcoins) => Math.round(bitcoins * 1e8);

/** What is confirmed in a result of `getwatched`. */
export const booksOf = ({ balance, coin_count: coins, history }) => ({
  satoshis: satoshisOf(balance),
  coins,
  history: history
    .filter(({ confirmations }) => confirmations > 0)
    .map(({ txid, blockhash, amount }) => [txid, blockhash, satoshisOf(amount)]),
});

/**
 * The script of a `ScriptedPeer` that serves the filters of its blocks. `claim(filter, block, spent)` replaces a filter
 * and its header alike, and `send(filter, block)` only the filter that is sent.
 */
export function filterServer(
  blocks,
  { claim = (filter) => filter, send = (filter) => filter, on = {}, ...script } = {},
) {
  const served = new WeakMap();
  function filtersOf({ blocks }) {
    if (served.has(blocks)) return served.get(blocks);
    const spent = [[], ...spentIn(blocks)];
    let header = new Uint8Array(32);
    const rows = [GENESIS, ...blocks].map((block, height) => {
      const filter = claim(buildFilter(block, spent[height].flat()), block, spent[height].flat());
      const row = { block, filter, hash: hash256(filter), previous: header };
      header = nextFilterHeader(header, row.hash);
      return row;
    });
    return served.set(blocks, rows).get(blocks);
  }
  function range({ startHeight, stopHash }, peer) {
    const rows = filtersOf(peer);
    return rows.slice(startHeight, rows.findIndex(({ block }) => equalBytes(block.hash, stopHash)) + 1);
  }
  const honest = {
    getcfheaders(request, peer) {
      const rows = range(request, peer);
      const filterHashes = rows.map(({ hash }) => hash);
      if (rows.length > 0)
        peer.send({ ...request, command: 'cfheaders', previousHeader: rows[0].previous, filterHashes });
    },
    getcfilters(request, peer) {
      for (const { block, filter } of range(request, peer)) {
        peer.send({ command: 'cfilter', filterType: 0, blockHash: block.hash, filter: send(filter, block) });
      }
    },
  };
  return { blocks, version: { services: FULL_NODE | Service.COMPACT_FILTERS }, on: { ...honest, ...on }, ...script };
}
