import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Writable } from 'node:stream';
import { promisify } from 'node:util';
import { constants, gzip } from 'node:zlib';
import { nestsDeeper } from '../../util/nesting.js';
import { HttpError } from './error.js';

const MAX_BODY_BYTES = 256 << 10;
const MAX_BODY_DEPTH = 32;
const MIN_BYTES_TO_COMPRESS = 16 << 10;

/** The page runs only its own script, and can reach only this server. */
export const CONTENT_POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
const SAFETY_HEADERS = {
  'content-security-policy': CONTENT_POLICY,
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'cache-control': 'no-store',
};

export interface HttpResponse {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string | Buffer;
}

/** A file that a route answers with. It is sent as it is written, and never held whole. */
export class Download {
  constructor(
    private readonly name: string,
    private readonly type: string,
    private readonly write: (out: Writable) => Promise<unknown>,
  ) {}

  /** If this fails, break the connection, so that half a file cannot pass for a whole one. */
  async send(response: ServerResponse): Promise<void> {
    const name = encodeURIComponent(this.name).replace(/['()*]/g, '_');
    response.writeHead(200, {
      ...SAFETY_HEADERS,
      'content-type': `${this.type}; charset=utf-8`,
      'content-disposition': `attachment; filename*=UTF-8''${name}`,
    });
    await this.write(response);
    response.end();
  }
}

export function json(value: unknown, status = 200): HttpResponse {
  const headers = { 'content-type': 'application/json; charset=utf-8' };
  return { status, headers, body: JSON.stringify(value) };
}

export async function send(
  request: IncomingMessage,
  response: ServerResponse,
  { status, headers, body }: HttpResponse,
): Promise<void> {
  const compress =
    body.length >= MIN_BYTES_TO_COMPRESS &&
    /\bgzip\b/.test(String(request.headers['accept-encoding']));
  const bytes = compress ? await promisify(gzip)(body, { level: constants.Z_BEST_SPEED }) : body;
  response.writeHead(status, {
    ...SAFETY_HEADERS,
    ...headers,
    ...(compress && { 'content-encoding': 'gzip' }),
    'content-length': Buffer.byteLength(bytes),
  });
  response.end(bytes);
}

/** No form can send this content type, and no other site's script may without asking first. */
export async function readJson(request: IncomingMessage): Promise<unknown> {
  if (!/^application\/json\b/i.test(request.headers['content-type'] ?? ''))
    throw new HttpError(415, 'Send JSON, with the header Content-Type: application/json.');
  const text = await readBody(request);
  let value: unknown;
  try {
    value = text.trim() === '' ? {} : JSON.parse(text);
  } catch {
    throw new HttpError(400, 'The body is not valid JSON.');
  }
  if (nestsDeeper(value, MAX_BODY_DEPTH))
    throw new HttpError(400, `The body is nested more than ${MAX_BODY_DEPTH} deep.`);
  return value;
}

/** What follows the limit is dropped as it arrives, so that the sender gets to read the refusal. */
function readBody(request: IncomingMessage): Promise<string> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let bytes = 0;
    request.on('data', (chunk: Buffer) => {
      bytes += chunk.length;
      if (bytes <= MAX_BODY_BYTES) chunks.push(chunk);
      else reject(new HttpError(413, `A body may hold up to ${MAX_BODY_BYTES >> 10} KiB.`));
    });
    request.on('end', () => resolve(Buffer.concat(chunks).toString('utf8')));
    request.on('error', () => reject(new HttpError(400, 'The body was cut off.')));
  });
}
