import type { ClientConfig } from 'pg';

/** Something that speaks the Postgres protocol: a server, or PGlite in a folder. */
export interface DatabaseEngine {
  /** For messages. It holds no password. */
  readonly name: string;
  /** It runs inside one of its clients, so it restarts whenever that client ends. */
  readonly embedded: boolean;
  /** Where to connect. It is asked again after each loss. */
  address(): Promise<ClientConfig>;
  /** For each session. */
  readonly settings?: Readonly<Record<string, string>>;
  /** Throws if writing this much would fill the disk. */
  checkDiskSpace?(bytes: number): void;
  /** Where small batches may wait for the database. Every client must be able to read it. */
  readonly writeAheadFolder?: string;
  close(): Promise<void>;
}

/** With its holder's number after it, names the session that shows a process to be alive. */
export const PRESENCE = 'metropolis holder ';
