import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import type { Service } from './daemon.js';
import { installDebian, isRoot } from './system.js';

const PROGRAM = '/usr/sbin/pgbouncer';

/** A pooler, for tests. Beside its own settings, `database` is the URL of what it stands before. */
export const pgbouncer: Service = {
  name: 'pgbouncer',
  ports: 1,
  stopSignal: 'SIGQUIT',
  async prepare(folder, [port], { database, ...settings }) {
    if (!existsSync(PROGRAM)) await installDebian('pgbouncer');
    const target = new URL(String(database));
    const [file, users] = [join(folder, 'pgbouncer.ini'), join(folder, 'users.txt')];
    const configuration = {
      listen_addr: '127.0.0.1',
      listen_port: port,
      unix_socket_dir: '',
      auth_type: 'scram-sha-256',
      auth_file: users,
      // It refuses to run as root.
      ...(isRoot && { user: 'postgres' }),
      ...settings,
    };
    const lines = Object.entries(configuration).map((pair) => pair.join(' = '));
    const server = `* = host=${target.hostname} port=${target.port}`;
    writeFileSync(file, ['[databases]', server, '[pgbouncer]', ...lines, ''].join('\n'));
    writeFileSync(users, `"${target.username}" "${target.password}"\n`, { mode: 0o600 });
    const url = Object.assign(target, { port }).href;
    return {
      program: PROGRAM,
      args: [file],
      addresses: { postgres: url },
      async probe() {
        const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: 5000 });
        await client.connect().finally(() => client.end());
      },
    };
  },
};
