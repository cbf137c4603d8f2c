// Reading headers and blocks.
import { toHex } from '../../wire/bytes.ts';
import { displayHash } from '../../wire/ids.ts';
import { requireBlock, requireHeader, requireHeight } from '../lookup.ts';
import { type Method, method, optional, required } from '../method.ts';
import * as parse from '../parsers.ts';
import type { NodeParts } from '../parts.ts';
import { hashOf, renderBlock, renderHeader, writeTransactions } from '../render/block.ts';

export function blockMethods(parts: NodeParts): Method[] {
  const { chain } = parts;
  return [
    method({
      name: 'getblockhash',
      category: 'Blockchain',
      help: 'Returns the hash of the block at a height of the active chain.',
      params: { height: required(parse.int32, 'From 0 to the height of the tip.') },
      run: ({ height }) => hashOf(chain, requireHeight(chain, height)),
    }),
    method({
      name: 'getblockheader',
      category: 'Blockchain',
      help: 'Returns a header. Headers are never pruned.',
      params: {
        blockhash: required(parse.calledAs('hash', parse.blockHash), 'The hash of the block.'),
        verbose: optional(parse.flag, 'True (the default) for an object, false for hex.', true),
      },
      run({ blockhash, verbose }) {
        const id = requireHeader(chain, blockhash);
        return verbose ? renderHeader(chain, id) : toHex(chain.headers.header(id).bytes);
      },
    }),
    method({
      name: 'getblock',
      category: 'Blockchain',
      help: 'Returns a stored block.',
      params: {
        blockhash: required(parse.blockHash, 'The hash of the block.'),
        verbosity: {
          ...optional(parse.verbosity, '0: hex. 1 (default): txids. 2: transactions and fees. 3: prevouts too.', 1),
          alias: 'verbose',
        },
      },
      async run({ blockhash, verbosity }) {
        const id = requireHeader(chain, blockhash);
        const block = await requireBlock(parts, id);
        if (verbosity <= 0) return toHex(block.bytes);
        const transactions: readonly unknown[] =
          verbosity === 1
            ? block.transactions.map((_, index) => displayHash(block.txidAt(index)))
            : await writeTransactions(parts, id, block, { withPrevouts: verbosity > 2 });
        return renderBlock(chain, id, block, transactions);
      },
    }),
  ];
}
