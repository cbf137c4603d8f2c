import type { BlockId, HeaderView } from '../chain/view.ts';

/** How many blocks an estimate usually rests on. */
export const HASH_RATE_BLOCKS = 120;

/** Hashes per second, judged from the work and the timestamps of the `blocks` blocks that end at `last`. */
export function estimateHashRate(headers: HeaderView, last: BlockId, blocks: number): number {
  const first = headers.ancestor(last, Math.max(headers.height(last) - blocks, 0));
  // Timestamps need not rise from block to block.
  let [earliest, latest] = [headers.time(first), headers.time(first)];
  for (let id: BlockId | undefined = last; id && id !== first; id = headers.parent(id)) {
    earliest = Math.min(earliest, headers.time(id));
    latest = Math.max(latest, headers.time(id));
  }
  return latest === earliest ? 0 : Number(headers.work(last) - headers.work(first)) / (latest - earliest);
}
