import type { NodeStatus } from '../../../core/status.ts';

/** Past this much of the chain, the user has made their choice. */
const EARLY_PROGRESS = 0.05;

/** What a full sync will take, in bytes. Undefined once it is well under way, or when a quicker way is in use. */
export function syncCost(status: NodeStatus, pruneMb: number): { download: number; disk: number } | undefined {
  const { networkSize, light, snapshot, progress } = status;
  if (!networkSize || light || snapshot || progress >= EARLY_PROGRESS) return undefined;
  const download = networkSize.blocksGb * 1e9;
  const keptBlocks = pruneMb === 0 ? download : Math.min(download, pruneMb * 1e6);
  return { download, disk: keptBlocks + networkSize.coinsGb * 1e9 };
}
