import type { Room } from '../../worker/room.ts';
import { formatBytes } from '../text/format.ts';

/** What is known of the space, and no more: a browser's figure for its quota is shown only where it is true. */
export function describeSpace({ disk, usage, limit }: Room): string {
  const counted = `The browser counts ${formatBytes(usage)}${limit === undefined ? '' : ` of ${formatBytes(limit)} allowed`}.`;
  if (!disk) return counted;
  const free = `${formatBytes(disk.free)} is free on the disk that holds`;
  return disk.source === 'home'
    ? `${counted} ${free} ${disk.folder}; if the browser’s profile is on another, name it with --profile-dir.`
    : `${counted} ${free} its profile, ${disk.folder}.`;
}
