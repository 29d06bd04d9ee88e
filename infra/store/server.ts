import { InputError } from '../../domain/errors.js';
import type { DatabaseEngine } from './sql/engine.js';

const CONNECT_TIMEOUT_MS = 10_000;

/** A PostgreSQL server. */
export function serverEngine(location: string): DatabaseEngine {
  const url = parse(location);
  // Without this, pg gives `sslmode` meanings of its own and warns about them.
  if (url.searchParams.has('sslmode')) url.searchParams.set('uselibpqcompat', 'true');
  return {
    name: `the database at ${url.host || (url.searchParams.get('host') ?? 'localhost')}${url.pathname}`,
    embedded: false,
    address: () =>
      Promise.resolve({
        connectionString: url.href,
        connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
        keepAlive: true,
        keepAliveInitialDelayMillis: CONNECT_TIMEOUT_MS,
      }),
    // A client that froze or lost its machine must not keep its locks for hours.
    settings: {
      idle_in_transaction_session_timeout: '60s',
      tcp_keepalives_idle: '15',
      tcp_keepalives_interval: '5',
      tcp_keepalives_count: '3',
    },
    close: () => Promise.resolve(),
  };
}

function parse(location: string): URL {
  // libpq allows a user with no host, as in postgres://me@/db?host=/run/postgresql.
  const text = location.replace(/^([^/]+\/\/[^/]*@)\//, '$1localhost/');
  const url = URL.canParse(text) ? new URL(text) : undefined;
  // An @ past the host means that part of the password was read as something else.
  const rest = url && [url.pathname, url.hash, ...url.searchParams.keys()].join();
  if (url && !rest?.includes('@')) return url;
  throw new InputError(
    'The URL of the store is malformed. Write postgres://user:password@host:port/database, ' +
      'and percent-encode any / ? # or @ in the password.',
  );
}
