import { randomBytes } from 'node:crypto';
import pg from 'pg';
import type { Summary } from '../../src/runtime/summary.js';
import type { Build, Lab, TimedCommand } from './lab.js';

export type TimedRun = TimedCommand<Summary>;

/** Runs commands on a real PostgreSQL server, and with workers over a real Kafka broker. */
export class OnPostgres {
  private constructor(
    readonly kafka: string,
    private readonly server: string,
  ) {}

  static async start(lab: Lab): Promise<OnPostgres> {
    const { kafka, postgres } = await lab.services('kafka', 'postgres');
    return new OnPostgres(kafka!, postgres!);
  }

  /** With no workers, it runs in one process. */
  async run(
    build: Pick<Build, 'timed'>,
    workers: number,
    args: readonly (string | number)[],
  ): Promise<TimedRun> {
    const transport = workers > 0 ? ['--kafka', this.kafka, '--workers', workers] : [];
    return this.withDatabase((url) =>
      build.timed<Summary>('run', ...args, '--store', url, ...transport),
    );
  }

  /** Lends an empty database, because a build refuses one that a later build has migrated. */
  async withDatabase<T>(use: (url: string) => Promise<T>): Promise<T> {
    const name = `benchmark_${randomBytes(6).toString('hex')}`;
    const client = new pg.Client({ connectionString: this.server });
    await client.connect();
    try {
      await client.query(`create database ${name}`);
      return await use(Object.assign(new URL(this.server), { pathname: name }).href);
    } finally {
      await client.query(`drop database if exists ${name} with (force)`);
      await client.end();
    }
  }
}

export function requireOneDigest(runs: readonly TimedRun[]): void {
  if (new Set(runs.map(({ result }) => result.digest)).size > 1)
    throw new Error('The digests over Kafka and in one process differ.');
}
