import type { BlockId, DownloadGoal, HeaderView } from '../../chain/view.ts';
import { Service } from '../../wire/net-address.ts';
import type { Peer } from '../peer.ts';

/** BIP159: how many of its latest blocks a pruned peer keeps. */
export const LIMITED_BLOCKS = 288;
/** Its tip may have moved since we last heard. */
export const LIMITED_MARGIN = 2;

/** The blocks on the way to `target`, from height `first` to `last`. */
export interface DownloadRange {
  readonly target: BlockId;
  readonly first: number;
  readonly last: number;
}

/** The part of a goal that a peer can serve. */
export function downloadRange(headers: HeaderView, goal: DownloadGoal, peer: Peer): DownloadRange | undefined {
  const { bestKnown } = peer;
  if (bestKnown === undefined || goal.window <= 0) return undefined;
  const target = goal.toward === undefined ? bestKnown : headers.fork(goal.toward, bestKnown);
  if (headers.compareWork(target, goal.from) <= 0 || headers.isInvalid(target)) return undefined;
  const kept = peer.offers(Service.NETWORK) ? Infinity : LIMITED_BLOCKS - LIMITED_MARGIN;
  const first = Math.max(headers.height(headers.fork(goal.from, target)), headers.height(bestKnown) - kept) + 1;
  // A branch cannot be connected until it has caught up with the tip, so the window starts at the tip's height.
  const last = Math.min(headers.height(goal.from) + goal.window, goal.maxHeight, headers.height(target));
  return first <= last ? { target, first, last } : undefined;
}
