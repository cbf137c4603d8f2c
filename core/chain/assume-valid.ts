import { TARGET_SPACING } from '../consensus/limits.ts';
import type { Network } from '../consensus/network.ts';
import { workOf } from '../consensus/proof-of-work.ts';
import type { BlockHash } from '../wire/ids.ts';
import type { BlockId, HeaderView } from './view.ts';

/** A block must be buried this long, so that nobody can be hurried into assuming a bad one before it is noticed. */
const MIN_BURIAL_SECONDS = 14n * 24n * 60n * 60n;

/** Whether the user's trust in the block `trusted` lets the scripts of `id` go unchecked. */
export function isAssumedValid(network: Network, headers: HeaderView, trusted: BlockHash, id: BlockId): boolean {
  const { best } = headers;
  const assumed = headers.find(trusted);
  if (!assumed || !headers.descendsFrom(assumed, id) || !headers.descendsFrom(best, id)) return false;
  if (headers.work(best) < network.minimumChainWork) return false;
  const burial = ((headers.work(best) - headers.work(id)) * BigInt(TARGET_SPACING)) / workOf(headers.bits(best));
  return burial > MIN_BURIAL_SECONDS;
}
