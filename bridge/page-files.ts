import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { extname, join, sep } from 'node:path';
import { UsageError } from './config.ts';
import type { Reply } from './reply.ts';

const TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.webmanifest': 'application/manifest+json',
};

/** Names under /assets/ hold a hash of their content. Once cached, a worker can restart while the bridge is down. */
const KEEP_FOREVER = { 'Cache-Control': 'max-age=31536000, immutable' };

/**
 * The built page, read into memory once. No path from a request ever reaches the file system, so none can escape the
 * folder, and a later build cannot change what a running bridge serves.
 */
export class PageFiles {
  readonly #byPath = new Map<string, Reply>();
  /** Tells one build of the page from another. */
  readonly build: string;

  constructor(root: string) {
    const index = join(root, 'index.html');
    if (!existsSync(index)) throw new UsageError(`The page is missing from ${root}. Build it with "npm run build".`);
    this.build = createHash('sha256').update(readFileSync(index)).digest('hex');

    for (const name of readdirSync(root, { recursive: true, encoding: 'utf8' })) {
      if (!statSync(join(root, name)).isFile()) continue;
      const path = `/${name.replaceAll(sep, '/')}`;
      this.#byPath.set(path, {
        status: 200,
        body: readFileSync(join(root, name)),
        type: TYPES[extname(name)] ?? 'application/octet-stream',
        headers: path.startsWith('/assets/') ? KEEP_FOREVER : undefined,
      });
    }
  }

  get(path: string): Reply | undefined {
    return this.#byPath.get(path === '/' ? '/index.html' : path);
  }
}
