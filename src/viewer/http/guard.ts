import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { HttpError } from './error.js';

export interface GuardOptions {
  /** The address that the server is bound to. */
  readonly address: string;
  /** Names, beside the machine's loopback names, by which the server may be asked for. */
  readonly hostNames: readonly string[];
  readonly token?: string;
}

const newSecret = (): string => randomBytes(24).toString('base64url');
const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/.test(host);
}

/**
 * Decides who may ask. The Host check stops a site whose name has been pointed at this machine,
 * and the Origin check stops a page of another site from using the browser's cookie.
 */
export class AccessGuard {
  readonly token: string;
  readonly #hostNames: ReadonlySet<string>;
  readonly #exposed: boolean;
  readonly #oneTimeTokens = new Set<string>();

  constructor({ address, hostNames, token = newSecret() }: GuardOptions) {
    this.token = token;
    this.#exposed = !isLoopback(address);
    this.#hostNames = new Set(hostNames.map((name) => name.toLowerCase()));
  }

  /** For a link on a browser's command line, which other users of the machine can read. */
  oneTimeToken(): string {
    const oneTime = newSecret();
    this.#oneTimeTokens.add(oneTime);
    return oneTime;
  }

  /** Refuses a request that is meant for another host or comes from another site, and gives its URL. */
  checkOrigin({ headers, url = '/' }: IncomingMessage): URL {
    const host = headers.host ?? '';
    const whole = `http://${host}${url}`;
    if (!/^[\w.:[\]-]+$/.test(host) || !url.startsWith('/') || !URL.canParse(whole))
      throw new HttpError(400, 'The request has no valid Host header or path.');
    const located = new URL(whole);
    const { hostname } = located;
    const isAddress = isIP(hostname.replace(/^\[|\]$/g, '')) !== 0;
    if (!(isLoopback(hostname) || this.#hostNames.has(hostname) || (this.#exposed && isAddress))) {
      throw new HttpError(
        403,
        `This viewer does not answer to "${hostname}". To allow that, start it with --allow-host.`,
      );
    }
    const { origin } = headers;
    const site = headers['sec-fetch-site'] ?? 'none';
    const isLink = headers['sec-fetch-dest'] === 'document' && !url.startsWith('/api/');
    const foreignOrigin =
      origin !== undefined && !(URL.canParse(origin) && new URL(origin).host === located.host);
    if (foreignOrigin || !(site === 'none' || site === 'same-origin' || isLink))
      throw new HttpError(403, 'This viewer takes no requests from pages of other sites.');
    return located;
  }

  /** The cookie for a browser that followed a link with the token, if the link had the right one. */
  redeem(secret: string, request: IncomingMessage): string | undefined {
    if (!this.#oneTimeTokens.delete(secret) && !this.#matches(secret)) return undefined;
    return `${cookieName(request)}=${this.token}; Path=/; HttpOnly; SameSite=Lax`;
  }

  /** Refuses a request that needs the token and lacks it, and tells whether it holds it. */
  authorize(request: IncomingMessage, url: URL): boolean {
    const { authorization = '', cookie = '' } = request.headers;
    const prefix = `${cookieName(request)}=`;
    const offered = cookie
      .split(/;\s*/)
      .flatMap((pair) => (pair.startsWith(prefix) ? pair.slice(prefix.length) : []))
      .concat(/^Bearer +(\S+)$/i.exec(authorization)?.[1] ?? []);
    if (offered.some((secret) => this.#matches(secret))) return true;
    const reads = request.method === 'GET' || request.method === 'HEAD';
    if (reads && !this.#exposed && isLoopback(url.hostname)) return false;
    throw new HttpError(
      401,
      'This needs the viewer’s token. Open the link that the command printed, which holds it.',
    );
  }

  #matches(secret: string): boolean {
    return timingSafeEqual(digest(secret), digest(this.token));
  }
}

/** Browsers share cookies between ports, and each viewer has a token of its own. */
const cookieName = ({ socket }: IncomingMessage): string => `metropolis-${socket.localPort}`;
