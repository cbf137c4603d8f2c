import { links } from '../routes.ts';
import { parseAddress, parseCount, parseHash } from '../text/input.ts';

/** Loose on purpose: the address view has the node say what is wrong with a mistyped one. */
const ADDRESS_SHAPE = /^([13mn2][0-9a-z]{24,40}|(bc|tb|bcrt)1[0-9a-z]+)$/i;

export const NOT_SEARCHABLE = 'That is not a height, a hash or an address. A block hash or a txid has 64 hex digits.';

/** Where a search for `text` leads. A hash leads to the search view, since only the node knows what it names. */
export function linkFor(text: string): string | undefined {
  const height = parseCount(text);
  if (height !== undefined) return links.block(height);
  const hash = parseHash(text);
  if (hash) return links.search(hash);
  const address = parseAddress(text);
  return ADDRESS_SHAPE.test(address) ? links.address(address) : undefined;
}
