// Every place in the page has an address after the `#`, so that it can be bookmarked.

export const SECTIONS = [
  'overview',
  'explorer',
  'debugger',
  'mempool',
  'peers',
  'watch',
  'console',
  'storage',
] as const;
export type Section = (typeof SECTIONS)[number];

export type Route =
  | { readonly view: Section | 'unknown' }
  | { readonly view: 'blocks'; readonly top: number }
  /** `id` is a height or a hash. */
  | { readonly view: 'block'; readonly id: string; readonly page: number }
  /** There is no index of transactions, so a link names the block when it can. */
  | { readonly view: 'tx'; readonly txid: string; readonly block?: string }
  | { readonly view: 'input'; readonly txid: string; readonly index: number; readonly block?: string }
  | { readonly view: 'address'; readonly address: string }
  | { readonly view: 'account'; readonly tag: string }
  | { readonly view: 'search'; readonly text: string };

const inBlock = (block?: string): string => (block ? `?block=${block}` : '');

export const links = {
  section: (section: Section) => (section === 'overview' ? '#/' : `#/${section}`),
  blocks: (top: number) => `#/blocks/${top}`,
  block: (id: string | number, page = 1) => `#/block/${id}${page > 1 ? `?page=${page}` : ''}`,
  tx: (txid: string, block?: string) => `#/tx/${txid}${inBlock(block)}`,
  input: (txid: string, index: number, block?: string) => `#/debugger/${txid}/${index}${inBlock(block)}`,
  address: (address: string) => `#/address/${encodeURIComponent(address)}`,
  account: (tag: string) => `#/account/${encodeURIComponent(tag)}`,
  search: (text: string) => `#/search/${encodeURIComponent(text)}`,
};

export function parseRoute(hash: string): Route {
  const [path, query] = hash.replace(/^#\/?/, '').split('?');
  const [name, subject, detail] = path.split('/').map(decode);
  const params = new URLSearchParams(query);
  const block = params.get('block') ?? undefined;

  if (name === '') return { view: 'overview' };
  if (!subject) return { view: SECTIONS.find((section) => section === name) ?? 'unknown' };
  switch (name) {
    case 'blocks':
      return { view: 'blocks', top: wholeNumber(subject) };
    case 'block':
      return { view: 'block', id: subject, page: Math.max(1, wholeNumber(params.get('page'))) };
    case 'tx':
      return { view: 'tx', txid: subject, block };
    case 'debugger':
      return { view: 'input', txid: subject, index: wholeNumber(detail), block };
    case 'address':
      return { view: 'address', address: subject };
    case 'account':
      return { view: 'account', tag: subject };
    case 'search':
      return { view: 'search', text: subject };
    default:
      return { view: 'unknown' };
  }
}

/** The entry of the navigation under which a route lies. */
export function sectionOf({ view }: Route): Section | undefined {
  if (view === 'unknown') return undefined;
  if (view === 'account') return 'watch';
  if (view === 'input') return 'debugger';
  return SECTIONS.find((section) => section === view) ?? 'explorer';
}

const wholeNumber = (text?: string | null): number => (text && /^\d{1,9}$/.test(text) ? Number(text) : 0);

function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}
