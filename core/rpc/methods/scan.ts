// Searching the unspent coins once, without watching anything.
import type { BlockId } from '../../chain/view.ts';
import { ByteMap } from '../../watch/byte-map.ts';
import { CoinSearch } from '../../watch/coin-search.ts';
import { totalValue } from '../../consensus/money.ts';
import type { AddressPrefixes } from '../../script/address.ts';
import { isUnspendable } from '../../script/templates.ts';
import { fromHex, toHex } from '../../wire/bytes.ts';
import { displayHash, outpointIndex, outpointTxid } from '../../wire/ids.ts';
import { scriptOfAddress } from '../address.ts';
import { btc } from '../amount.ts';
import { invalidAddressOrKey, invalidParameter, RpcCode, RpcError } from '../errors.ts';
import { type Fields, type Json, JsonObject } from '../json.ts';
import { requireFullNode } from '../lookup.ts';
import { type Method, method, optional, required } from '../method.ts';
import * as parse from '../parsers.ts';
import type { NodeParts } from '../parts.ts';
import { hashOf } from '../render/block.ts';
import { withChecksum } from '../../watch/descriptor/checksum.ts';
import { renderScript } from '../render/script.ts';
import type { CoinScan } from '../results/watch.ts';

/** No error repeats the descriptor, since other kinds can hold private keys. */
function scriptOf(scanObject: Json, prefixes: AddressPrefixes): Uint8Array {
  const descriptor = scanObject instanceof JsonObject ? scanObject.get('desc') : scanObject;
  if (typeof descriptor !== 'string') {
    throw invalidParameter('Scan object needs to be either a string or an object with "desc"');
  }
  const [, body, kind, content, checksum] = /^((addr|raw)\((\w*)\))(#.*)?$/.exec(descriptor) ?? [];
  if (!body) throw invalidAddressOrKey('Tabnode reads only addr() and raw() descriptors');
  if (checksum && withChecksum(body) !== descriptor)
    throw invalidAddressOrKey('The checksum of a descriptor does not match');
  if (kind === 'raw') {
    if (!/^([0-9a-f]{2})+$/i.test(content)) throw invalidAddressOrKey('Raw script is not hex');
    return fromHex(content);
  }
  return scriptOfAddress(content, prefixes, (reason) => `Address is not valid. ${reason}`);
}

function render({ chain }: NodeParts, search: CoinSearch, block: BlockId, success: boolean): Fields<CoinScan> {
  const height = chain.headers.height(block);
  return {
    success,
    txouts: search.searched,
    height,
    bestblock: hashOf(chain, block),
    unspents: search.found.map(({ outpoint, coin }) => ({
      txid: displayHash(outpointTxid(outpoint)),
      vout: outpointIndex(outpoint),
      scriptPubKey: toHex(coin.script),
      desc: renderScript(coin.script, chain.network).desc,
      amount: btc(coin.value),
      coinbase: coin.isCoinbase,
      height: coin.height,
      blockhash: hashOf(chain, chain.headers.ancestor(block, coin.height)),
      confirmations: height - coin.height + 1,
    })),
    total_amount: btc(totalValue(search.found.map(({ coin }) => coin))),
  };
}

export function scanMethods(parts: NodeParts): Method[] {
  const { chain } = parts;
  let running: { readonly search: CoinSearch; isAborted: boolean } | undefined;

  async function start(scanObjects: readonly Json[] | undefined): Promise<Fields<CoinScan>> {
    if (running) throw invalidParameter('Scan already in progress, use action "abort" or "status"');
    if (!scanObjects) throw new RpcError(RpcCode.MISC_ERROR, 'scanobjects argument is required for the start action');
    requireFullNode(parts, 'coins');
    const scripts = new ByteMap<true>();
    for (const script of scanObjects.map((each) => scriptOf(each, chain.network))) {
      if (!isUnspendable(script)) scripts.set(script, true);
    }
    const scan = (running = { search: new CoinSearch(), isAborted: false });
    return chain
      .withCoinSet(async (coins) => {
        const isWhole = await scan.search.run(
          coins,
          (_, { script }) => scripts.get(script) === true,
          () => scan.isAborted,
        );
        return render(parts, scan.search, coins.block, isWhole);
      })
      .finally(() => (running = undefined));
  }

  return [
    method({
      name: 'scantxoutset',
      category: 'Blockchain',
      help: 'Searches all unspent coins for addresses or scripts.\nThe node goes on meanwhile. On mainnet this takes minutes.',
      params: {
        action: required(parse.text, '"start", or "status" or "abort" for the search that is running.'),
        scanobjects: optional(parse.listOf(parse.anyJson), 'For "start": descriptors, each addr(ADDRESS) or raw(HEX).'),
      },
      run({ action, scanobjects }) {
        if (action === 'start') return start(scanobjects);
        if (action === 'status') return running ? { progress: Math.round(running.search.progress * 100) } : null;
        if (action !== 'abort') throw invalidParameter(`Invalid action '${action}'`);
        if (running) running.isAborted = true;
        return running !== undefined;
      },
    }),
  ];
}
