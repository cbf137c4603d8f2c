import type { WatchedSummary, WatchList } from '../../../core/rpc/results/watch.ts';
import { links } from '../routes.ts';

const PAGE_SIZE = 1000;

/**
 * A link names an account by the checksum at the end of its name. The whole name is a public key, which must not
 * reach the browser's history: that is often copied to a server.
 */
const tagOf = (name: string): string => name.slice(-8);

export const linkTo = ({ kind, name }: WatchedSummary): string =>
  kind === 'account' ? links.account(tagOf(name)) : links.address(name);

export async function findAccount(
  tag: string,
  list: (start: number, count: number) => Promise<WatchList>,
): Promise<string | null> {
  for (let start = 0; ; start += PAGE_SIZE) {
    const { watched, count } = await list(start, PAGE_SIZE);
    const found = watched.find(({ kind, name }) => kind === 'account' && tagOf(name) === tag);
    if (found || start + PAGE_SIZE >= count) return found?.name ?? null;
  }
}
