import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { hostname } from 'node:os';
import { InputError, MetropolisError, messageOf } from '../../domain/errors.js';
import { findRun } from '../runtime/history.js';
import type { LiveRun } from '../runtime/liveRun.js';
import type { Session } from '../service/session.js';
import { PACKAGE_ROOT } from '../util/version.js';
import { AccessGuard, isLoopback } from './http/guard.js';
import { Download, json, send, type HttpResponse } from './http/messages.js';
import { page } from './http/pages.js';
import { HttpError } from './http/error.js';
import { createRouter } from './http/router.js';
import { RunCache } from './runCache.js';
import { allRoutes } from './routes/all.js';
import { LiveRuns } from './liveRuns.js';
import { StudyCache } from './study/cache.js';
import { reportFile } from './study/report.js';

const DEFAULT_PORT = 4747;
const REQUEST_TIMEOUT_MS = 30_000;

export interface ViewerOptions {
  /** 0 takes any free port, as does the default when 4747 is taken. */
  readonly port?: number;
  /** The address to listen on. Loopback, unless given. */
  readonly host?: string;
  /** More names by which the server may be asked for. */
  readonly allowHosts?: readonly string[];
  /** Drawn at random, unless given. */
  readonly token?: string;
  /** The folder of the built app. */
  readonly pages?: URL;
}

export interface Viewer {
  /** Such as `http://127.0.0.1:4747`. */
  readonly origin: string;
  readonly token: string;
  /** The address of the page of a run or of a prepared study, or the home page, with the token or a one-time token. */
  link(id?: string, use?: 'always' | 'once'): string;
  /** Begins to index a run that is about to be looked at. It rejects if no run or study has that name. */
  prepare(id: string): Promise<void>;
  /** Lets the page steer a run that this process drives. */
  adopt(live: LiveRun): void;
  /** Pauses the runs that it drives, and stops serving. The store stays open. */
  close(): Promise<void>;
}

/** Shows the session's store. Runs and interviews that the page starts belong to the session. */
export async function startViewer(session: Session, options: ViewerOptions = {}): Promise<Viewer> {
  const { host = '127.0.0.1', allowHosts = [], token } = options;
  const store = await session.store();
  const { pages = new URL('dist/viewer/', PACKAGE_ROOT) } = options;
  if (token !== undefined && !/^[\w-]{16,}$/.test(token))
    throw new InputError('The viewer’s token needs 16 or more letters, digits, - and _.');
  const hostNames = isLoopback(host) ? allowHosts : [...allowHosts, host, hostname()];
  const guard = new AccessGuard({ address: host, hostNames, token });
  const liveRuns = new LiveRuns(session.warn);
  const answering = new Set<Promise<void>>();
  const runs = new RunCache(store, async () => {
    while (answering.size > 0) await Promise.all(answering);
  });
  const studies = new StudyCache(store);
  const preparedStudies = new Set<string>();
  const route = createRouter(allRoutes({ store, session, liveRuns, runs, studies }));

  async function answer(request: IncomingMessage): Promise<HttpResponse | Download> {
    const url = guard.checkOrigin(request);
    const isApi = url.pathname.startsWith('/api/');
    const secret = isApi ? null : url.searchParams.get('token');
    if (secret !== null) return withoutToken(url, guard.redeem(secret, request));
    const hasToken = guard.authorize(request, url);
    if (isApi) {
      const value = await route(request, url, hasToken);
      return value instanceof Download ? value : json(value);
    }
    if (request.method === 'GET' || request.method === 'HEAD')
      return (await reportFile(studies, url.pathname)) ?? page(pages, url.pathname);
    throw new HttpError(405, 'Pages take GET.');
  }

  function refuse(error: unknown): HttpResponse {
    if (error instanceof MetropolisError) {
      const usual = error instanceof InputError ? 400 : 409;
      return json({ error: error.message }, error instanceof HttpError ? error.status : usual);
    }
    session.warn(`The viewer failed to answer a request: ${messageOf(error)}`);
    return json({ error: 'The viewer failed. Its terminal says why.' }, 500);
  }

  const server = createServer({ requestTimeout: REQUEST_TIMEOUT_MS }, (request, response) => {
    const sent = answer(request)
      .catch(refuse)
      .then((result) =>
        result instanceof Download ? result.send(response) : send(request, response, result),
      )
      .catch(() => void response.destroy())
      .finally(() => answering.delete(sent));
    answering.add(sent);
  });
  await listen(server, host, options.port);
  const { address, port } = server.address() as AddressInfo;
  const named = ['0.0.0.0', '::'].includes(address) ? '127.0.0.1' : host;
  const origin = `http://${named.includes(':') ? `[${named}]` : named}:${port}`;
  return {
    origin,
    token: guard.token,
    link(id, use = 'always') {
      const section = id !== undefined && preparedStudies.has(id) ? 'studies' : 'runs';
      const path = id === undefined ? '/' : `/${section}/${encodeURIComponent(id)}`;
      return `${origin}${path}?token=${use === 'once' ? guard.oneTimeToken() : guard.token}`;
    },
    async prepare(id) {
      // As in `export`, a run goes before a study of its name.
      if ((await store.find(id))?.deleted !== false && (await studies.all()).has(id))
        return void preparedStudies.add(id);
      const { setup } = await findRun(store, id);
      // With no map, the run opens on its overview, which should not wait for all its agents.
      if (setup.space !== 'none') runs.readAhead(await runs.open(id));
    },
    adopt: (live) => liveRuns.add(live),
    async close() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await liveRuns.close();
      await Promise.all([closed, ...answering]);
      await runs.close();
    },
  };
}

/** Takes the token out of the address bar, so that a copied link does not pass it on. */
function withoutToken(url: URL, cookie: string | undefined): HttpResponse {
  url.searchParams.delete('token');
  // A path that starts with two slashes would name another host.
  const location = url.pathname.replace(/^\/+/, '/') + url.search;
  return { status: 303, headers: { location, ...(cookie && { 'set-cookie': cookie }) }, body: '' };
}

async function listen(server: Server, host: string, port: number | undefined): Promise<void> {
  try {
    await once(server.listen(port ?? DEFAULT_PORT, host), 'listening');
  } catch (error) {
    const isTaken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    if (isTaken && port === undefined) return listen(server, host, 0);
    throw new InputError(
      isTaken
        ? `Port ${port} is in use. Give another --port, or 0 for any free one.`
        : `The viewer cannot listen on ${host} (${messageOf(error)}). Check --host and --port.`,
    );
  }
}
