import type { Duplex } from 'node:stream';
import { PRESENCE } from '../sql/engine.js';
import type { Backend } from './backend.js';
import {
  handshake,
  leavesTransactionOpen,
  message,
  RequestReader,
  type WireRequest,
} from './wire.js';

/** A client that sits on an open transaction holds up all others, and is dropped after this long. */
const IDLE_TRANSACTION_MS = 30_000;

/** Lets many clients use PGlite's one session, a transaction at a time. */
export class SessionMultiplexer {
  private readonly clients = new Set<Duplex>();
  private readonly waiting: { client: Duplex; request: WireRequest }[] = [];
  /** Locks of clients that have gone, to release between transactions. */
  private readonly staleLocks: number[] = [];
  private transaction: { client: Duplex; timer: NodeJS.Timeout } | undefined;

  constructor(private readonly backend: Backend) {}

  accept(client: Duplex): void {
    let holder = NaN;
    const reader = new RequestReader({
      started: (name) => {
        if (name.startsWith(PRESENCE)) holder = Number(name.slice(PRESENCE.length));
        client.write(handshake(this.backend.version));
      },
      requested: (request) => this.waiting.push({ client, request }),
      ended: () => client.destroy(),
    });
    this.clients.add(client);
    client.on('data', (chunk: Buffer) => {
      reader.push(chunk);
      this.serve();
    });
    client.on('close', () => {
      if (!this.clients.delete(client)) return;
      if (this.transaction?.client === client) this.rollBack();
      if (Number.isSafeInteger(holder)) this.staleLocks.push(holder);
      this.serve();
    });
  }

  close(): void {
    if (this.transaction) this.rollBack();
    for (const client of this.clients) client.destroy();
    this.clients.clear();
  }

  private serve(): void {
    for (;;) {
      if (!this.transaction) {
        for (const holder of this.staleLocks.splice(0)) {
          this.backend.query(`select pg_advisory_unlock_shared(${holder})`);
        }
      }
      const turn = this.waiting.findIndex(
        ({ client }) => client === (this.transaction?.client ?? client),
      );
      if (turn < 0) return;
      const { client, request } = this.waiting.splice(turn, 1)[0]!;
      if (!client.destroyed) this.answer(client, request);
    }
  }

  private answer(client: Duplex, { bytes, prepares }: WireRequest): void {
    // Another client may have prepared the same statement in the shared session.
    for (const name of prepares) {
      this.backend.exchange(Buffer.concat([message('C', `S${name}\0`), message('S', '')]));
    }
    const reply = this.backend.exchange(bytes);
    client.write(reply);
    clearTimeout(this.transaction?.timer);
    this.transaction = leavesTransactionOpen(reply)
      ? { client, timer: setTimeout(() => client.destroy(), IDLE_TRANSACTION_MS) }
      : undefined;
    if (!this.transaction) this.backend.maintain();
  }

  private rollBack(): void {
    clearTimeout(this.transaction?.timer);
    this.transaction = undefined;
    this.backend.query('rollback');
  }
}
