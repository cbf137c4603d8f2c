import type { FilterIndex } from '../../filters/filter-index.ts';
import type { ChainView } from '../../chain/view.ts';
import { toHex } from '../../wire/bytes.ts';
import { displayHash } from '../../wire/ids.ts';
import { invalidAddressOrKey, RpcCode, RpcError } from '../errors.ts';
import { requireHeader } from '../lookup.ts';
import { type Method, method, optional, required } from '../method.ts';
import * as parse from '../parsers.ts';
import type { FilterResult } from '../results/watch.ts';

export function filterMethods(chain: ChainView, index: FilterIndex | undefined): Method[] {
  return [
    method({
      name: 'getblockfilter',
      category: 'Blockchain',
      help: 'Returns the BIP158 filter of a block, and its filter header.\nThe node must run with --block-filters.',
      params: {
        blockhash: required(parse.blockHash, 'The block.'),
        filtertype: optional(parse.text, 'Only "basic", the default.', 'basic'),
      },
      async run({ blockhash, filtertype }): Promise<FilterResult> {
        if (filtertype !== 'basic') throw invalidAddressOrKey('Unknown filtertype');
        if (!index) throw new RpcError(RpcCode.MISC_ERROR, 'Index is not enabled for filtertype basic');
        const id = requireHeader(chain, blockhash);
        const header = await index.header(id);
        const filter = header && (await index.filter(id));
        if (filter) return { filter: toHex(filter), header: displayHash(header) };

        const noFilter = (code: number, why: string): RpcError => new RpcError(code, `Filter not found. ${why}`);
        if (index.covers(id))
          throw noFilter(RpcCode.INTERNAL_ERROR, 'It is damaged, and its block is no longer stored.');
        if (!chain.contains(id))
          throw noFilter(RpcCode.INVALID_ADDRESS_OR_KEY, 'Block was not connected to active chain.');
        throw noFilter(RpcCode.MISC_ERROR, index.problem ?? 'Block filters are still in the process of being indexed.');
      },
    }),
  ];
}
