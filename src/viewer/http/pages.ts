import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import type { HttpResponse } from './messages.js';
import { HttpError } from './error.js';

const TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
};

/** Serves the built app. Each of its views has a path of its own, and all are the one page. */
export async function page(folder: URL, path: string): Promise<HttpResponse> {
  const isAsset = path.startsWith('/assets/');
  const file = isAsset ? /^\/(assets\/[\w-]+\.\w+)$/.exec(path)?.[1] : 'index.html';
  const type = file && TYPES[extname(file)];
  const body = type && (await readFile(new URL(file, folder)).catch(() => undefined));
  if (!body) {
    throw isAsset
      ? new HttpError(404, 'The viewer has no such file.')
      : new HttpError(503, 'The viewer’s page has not been built. Run: npm run build');
  }
  // An asset's name holds the hash of its content.
  const caching = isAsset && { 'cache-control': 'private, max-age=31536000, immutable' };
  return { status: 200, headers: { 'content-type': type, ...caching }, body };
}
